#include "webcal/checker.h"

webcal_type webcal_type_resolve(webcal_checker *checker, const webcal_node *name)
{
    int builtin = webcal_builtin_find(webcal_types, name->text);
    const webcal_shape *shape = webcal_program_shape(checker->program, name->text, false);
    if (builtin >= 0) {
        webcal_type type = webcal_types[builtin].type;
        type.is_list = name->marked;
        return type;
    }
    if (shape && !name->marked)
        return (webcal_type){.base = WEBCAL_RECORD, .shape = shape};
    webcal_guess guess = {.wanted = name->text};
    for (const webcal_builtin *type = webcal_types; type->name; type++)
        webcal_guess_offer(&guess, type->name);
    CA_EACH (const webcal_shape *, each, checker->program->shapes)
        if ((*each)->kind != NODE_TABLE)
            webcal_guess_offer(&guess, (*each)->name);
    if (shape)
        WEBCAL_COMPLAIN(checker, name, "keep them in a table", "a list cannot hold records");
    else
        WEBCAL_COMPLAIN(checker, name,
                        webcal_guess_advice(&guess,
                                            "use Int, Float, Bool, String, URL, Date, Duration, "
                                            "Bytes, Cache, or a declared Message or Tuple",
                                            checker->pool),
                        "type \"%s\" is not declared", name->text);
    return WEBCAL_TYPE(UNKNOWN, PLAIN);
}

const char *webcal_type_name(webcal_type type, apr_pool_t *pool)
{
    static const char *const bases[] = {"value",  "NULL",   "condition", "number",
                                        "string", "record", "event"};
    const char *name = type.shape ? type.shape->name : bases[type.base];
    if (type.flavour == WEBCAL_BYTES || type.flavour == WEBCAL_SECONDS)
        name = type.flavour == WEBCAL_BYTES ? "size" : "duration";
    if (type.flavour == WEBCAL_DATE)
        name = "date";
    if (type.is_list)
        return apr_psprintf(pool, "a list of %ss", name);
    return apr_pstrcat(pool, strchr("aeiouAEIOH", *name) ? "an " : "a ", name, NULL);
}

static bool has_unit(webcal_type type)
{
    return type.base == WEBCAL_NUMBER && type.flavour != WEBCAL_PLAIN &&
           type.flavour != WEBCAL_INTEGER;
}

bool webcal_type_fits(webcal_type found, webcal_type wanted)
{
    if (found.base == WEBCAL_UNKNOWN || found.base == WEBCAL_NULL)
        return true;
    if (wanted.base == WEBCAL_UNKNOWN || wanted.base == WEBCAL_NULL)
        return found.base != WEBCAL_OCCURRENCE;
    if (found.base != wanted.base || found.is_list != wanted.is_list)
        return false;
    if (has_unit(found) && has_unit(wanted))
        return found.flavour == wanted.flavour;
    return !wanted.shape || webcal_shape_is(found.shape, wanted.shape);
}

static const char *advice_for(webcal_type found, webcal_type wanted, apr_pool_t *pool)
{
    if (found.base == WEBCAL_OCCURRENCE)
        return "name what you want of the event, as in E.sender or E.HTTP_Request";
    if (wanted.base == WEBCAL_BOOLEAN)
        return "compare it with something";
    if (has_unit(found) && has_unit(wanted))
        return "check the units";
    return apr_psprintf(pool, "write %s here", webcal_type_name(wanted, pool));
}

void webcal_type_expect(webcal_checker *checker, const webcal_node *node, webcal_type wanted)
{
    apr_pool_t *pool = checker->pool;
    if (!webcal_type_fits(node->type, wanted))
        WEBCAL_COMPLAIN(checker, node, advice_for(node->type, wanted, pool),
                        "wrong type: %s is %s, but %s is needed", webcal_node_quote(node, pool),
                        webcal_type_name(node->type, pool), webcal_type_name(wanted, pool));
}
