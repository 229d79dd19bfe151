/* What names stand for, and what to say when they stand for nothing. */
#include "webcal/checker.h"

#define MOST_SYMBOLS 2000
#define MOST_EXPANDED_NODES 100000

int webcal_scope_open(webcal_checker *checker)
{
    int outer = checker->scope;
    checker->scope = checker->symbols->nelts;
    return outer;
}

void webcal_scope_close(webcal_checker *checker, int outer)
{
    checker->symbols->nelts = checker->scope;
    checker->scope = outer;
}

const webcal_symbol *webcal_scope_find(const webcal_checker *checker, const char *name)
{
    for (int i = checker->symbols->nelts; i-- > 0;)
        if (webcal_name_is(WEBCAL_AT(checker->symbols, webcal_symbol, i)->name, name))
            return WEBCAL_AT(checker->symbols, webcal_symbol, i);
    return NULL;
}

void webcal_scope_add(webcal_checker *checker, webcal_symbol symbol)
{
    if (webcal_report_is_full(checker->report))
        return;
    const webcal_symbol *other = webcal_scope_find(checker, symbol.name);
    if (other && other >= WEBCAL_AT(checker->symbols, webcal_symbol, checker->scope))
        webcal_error(checker->report, symbol.place, "give it another name",
                     "\"%s\" is declared already, at %s", symbol.name,
                     webcal_place_name(other->place, checker->pool));
    else if (checker->symbols->nelts >= MOST_SYMBOLS)
        webcal_error(checker->report, symbol.place, "keep such data in a table",
                     "there are more than %d names", MOST_SYMBOLS);
    else
        APR_ARRAY_PUSH(checker->symbols, webcal_symbol) = symbol;
}

void webcal_scope_expand(webcal_checker *checker, webcal_node *node)
{
    while (node->kind == NODE_NAME) {
        const webcal_symbol *symbol = webcal_scope_find(checker, node->text);
        if (!symbol || symbol->kind != SYMBOL_DEFINE)
            return;
        if (checker->expanded > MOST_EXPANDED_NODES ||
            checker->depth + symbol->body->depth > WEBCAL_MOST_DEPTH) {
            WEBCAL_COMPLAIN(checker, node, "see that no #define refers to itself",
                            "\"%s\" expands to too much", node->text);
            node->kind = NODE_INVALID;
        } else {
            *node = *webcal_node_copy(symbol->body, &checker->expanded, checker->pool);
        }
    }
}

static void offer_fields(webcal_guess *guess, const webcal_shape *shape)
{
    CA_EACH (const webcal_field, field, shape->fields)
        webcal_guess_offer(guess, field->name);
}

void webcal_scope_complain(webcal_checker *checker, const webcal_node *name)
{
    if (webcal_report_is_full(checker->report))
        return;
    webcal_guess guess = {.wanted = name->text};
    CA_EACH (const webcal_symbol, symbol, checker->symbols)
        webcal_guess_offer(&guess, symbol->name);
    for (const webcal_builtin *measure = webcal_measures; measure->name; measure++)
        webcal_guess_offer(&guess, measure->name);
    CA_EACH (const webcal_row_source, source, checker->sources)
        if (source->table)
            offer_fields(&guess, source->table);
    if (checker->in_placement)
        offer_fields(&guess, checker->program->document);
    const char *advice =
        webcal_shape_field(checker->program->document, name->text) >= 0
            ? "a document's fields are known in StoreIf, in Where, in OrderBy and in a select"
            : apr_psprintf(
                  checker->pool,
                  "declare it, as in \"Int %s = 0;\", or check this file together with the "
                  "one that does",
                  name->text);
    WEBCAL_COMPLAIN(checker, name, webcal_guess_advice(&guess, advice, checker->pool),
                    "\"%s\" is not declared", name->text);
}

static const char *how_to_declare(const webcal_checker *checker, const char *name, webcal_kind kind)
{
    if (kind != NODE_TABLE)
        return apr_psprintf(checker->pool, "declare it with \"Message %s { ... };\"", name);
    apr_array_header_t *names = ca_text_list(checker->pool);
    CA_EACH (const webcal_shape *, shape, checker->program->shapes)
        if ((*shape)->kind == NODE_TABLE)
            ca_text_push(names, apr_pstrcat(checker->pool, " ", (*shape)->name, NULL));
    return apr_psprintf(checker->pool,
                        "declare it with \"Create Table %s(...);\", or use one of:%s", name,
                        apr_array_pstrcat(checker->pool, names, ','));
}

const webcal_shape *webcal_scope_shape(webcal_checker *checker, const webcal_node *name,
                                       webcal_kind kind)
{
    const webcal_shape *found =
        webcal_program_shape(checker->program, name->text, kind == NODE_TABLE);
    if (found && found->kind == kind)
        return found;
    if (webcal_report_is_full(checker->report))
        return NULL;
    webcal_guess guess = {.wanted = name->text};
    CA_EACH (const webcal_shape *, shape, checker->program->shapes)
        if ((*shape)->kind == kind)
            webcal_guess_offer(&guess, (*shape)->name);
    WEBCAL_COMPLAIN(
        checker, name,
        webcal_guess_advice(&guess, how_to_declare(checker, name->text, kind), checker->pool),
        "%s \"%s\" is not declared", kind == NODE_TABLE ? "table" : "message", name->text);
    return NULL;
}

const char *webcal_scope_peer(webcal_checker *checker, const webcal_node *name)
{
    const char *peer = webcal_program_peer(checker->program, name->text);
    if (!peer)
        WEBCAL_COMPLAIN(checker, name,
                        apr_psprintf(checker->pool, "declare it with \"Cache %s;\"", name->text),
                        "peer \"%s\" is not declared", name->text);
    return peer;
}

int webcal_scope_field(webcal_checker *checker, const webcal_shape *shape, const webcal_node *node)
{
    int position = webcal_shape_field(shape, node->text);
    if (position >= 0 || webcal_report_is_full(checker->report))
        return position;
    webcal_guess guess = {.wanted = node->text};
    const char *names = "use one of: ";
    for (int i = 0; i < shape->fields->nelts; i++)
        names = apr_pstrcat(checker->pool, names, i ? ", " : "",
                            WEBCAL_AT(shape->fields, webcal_field, i)->name, NULL);
    offer_fields(&guess, shape);
    WEBCAL_COMPLAIN(checker, node, webcal_guess_advice(&guess, names, checker->pool),
                    "%s has no %s \"%s\"", shape->name,
                    shape->kind == NODE_TABLE ? "column" : "field", node->text);
    return -1;
}
