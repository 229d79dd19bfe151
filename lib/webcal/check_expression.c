#include "webcal/checker.h"

#define UNKNOWN WEBCAL_TYPE(UNKNOWN, PLAIN)

static webcal_type become(webcal_node *node, webcal_kind kind, int slot, webcal_type type)
{
    node->kind = kind;
    node->slot = slot;
    return node->type = type;
}

static webcal_type become_text(webcal_node *node, const char *text, webcal_flavour flavour)
{
    *node = (webcal_node){.kind = NODE_LITERAL, .place = node->place, .text = text};
    return node->type = (webcal_type){.base = WEBCAL_TEXT, .flavour = flavour};
}

static webcal_type become_trigger(webcal_node *node, const webcal_shape *shape)
{
    node->operation = ATTRIBUTE_MESSAGE;
    return become(node, NODE_ATTRIBUTE, -1, (webcal_type){.base = WEBCAL_RECORD, .shape = shape});
}

static webcal_type check_field(webcal_checker *checker, webcal_node *node)
{
    const webcal_shape *shape = node->left->type.shape;
    int field = webcal_scope_field(checker, shape, node);
    if (field < 0)
        return UNKNOWN;
    if (shape == checker->program->document)
        webcal_check_document_field(checker, field);
    return become(node, NODE_FIELD, field, WEBCAL_AT(shape->fields, webcal_field, field)->type);
}

static webcal_type check_symbol(webcal_node *node, const webcal_symbol *symbol)
{
    if (symbol->kind == SYMBOL_PEER)
        return become_text(node, symbol->name, WEBCAL_PEER);
    if (symbol->kind == SYMBOL_EVENT)
        return become(node, NODE_EVENT, symbol->slot, WEBCAL_TYPE(OCCURRENCE, PLAIN));
    return become(node, symbol->kind == SYMBOL_LOCAL ? NODE_LOCAL : NODE_GLOBAL, symbol->slot,
                  symbol->type);
}

static bool check_constant(webcal_checker *checker, webcal_node *node)
{
    if (webcal_name_is(node->text, "OK")) {
        node->number = 200;
        become(node, NODE_LITERAL, 0, WEBCAL_TYPE(NUMBER, INTEGER));
    } else if (webcal_name_is(node->text, "Origin")) {
        become_text(node, "origin", WEBCAL_PEER);
    } else if (webcal_name_is(node->text, "Peers")) {
        CA_EACH (const char *, peer, checker->program->peers) {
            webcal_node *item = webcal_node_make(NODE_LITERAL, node->place, checker->pool);
            become_text(item, *peer, WEBCAL_PEER);
            webcal_node_add(node, item, checker->pool);
        }
        become(node, NODE_LIST, 0, (webcal_type){WEBCAL_TEXT, WEBCAL_PEER, true, NULL});
    }
    return node->kind != NODE_NAME;
}

/* In a default, a message's name is the message that triggered the action, and so is "sender". */
static bool check_triggering(webcal_checker *checker, webcal_node *node)
{
    const webcal_shape *shape = webcal_program_shape(checker->program, node->text, false);
    if (shape && shape->kind == NODE_MESSAGE) {
        become_trigger(node, shape);
    } else if (webcal_name_is(node->text, "sender")) {
        node->operation = ATTRIBUTE_SENDER;
        become(node, NODE_ATTRIBUTE, -1, WEBCAL_TYPE(TEXT, PEER));
    }
    return node->kind != NODE_NAME;
}

static bool is_in_unknown_table(const webcal_checker *checker)
{
    CA_EACH (const webcal_row_source, source, checker->sources)
        if (!source->table)
            return true;
    return false;
}

static webcal_type check_name(webcal_checker *checker, webcal_node *node)
{
    const webcal_symbol *symbol = webcal_scope_find(checker, node->text);
    int measure = webcal_builtin_find(webcal_measures, node->text);
    if (symbol)
        return check_symbol(node, symbol);
    if (checker->in_placement && webcal_builtin_find(webcal_document_fields, node->text) >= 0) {
        node->left = webcal_node_make(NODE_ATTRIBUTE, node->place, checker->pool);
        become_trigger(node->left, checker->program->document);
        return check_field(checker, node);
    }
    if (measure >= 0)
        return become(node, NODE_MEASURE, measure, webcal_measures[measure].type);
    if (check_constant(checker, node) || (checker->in_default && check_triggering(checker, node)))
        return node->type;
    if (!is_in_unknown_table(checker))
        webcal_scope_complain(checker, node);
    return UNKNOWN;
}

static bool is_cache_size(const webcal_checker *checker, const webcal_node *node)
{
    return node->left->kind == NODE_NAME && webcal_name_is(node->left->text, "Cache") &&
           webcal_name_is(node->text, "Size") && !webcal_scope_find(checker, "Cache");
}

static webcal_type check_member(webcal_checker *checker, webcal_node *node)
{
    if (is_cache_size(checker, node)) {
        node->left = NULL;
        return become(node, NODE_MEASURE, MEASURE_CACHE_SIZE, WEBCAL_TYPE(NUMBER, BYTES));
    }
    webcal_type owner = webcal_check_expression(checker, node->left);
    if (owner.base == WEBCAL_OCCURRENCE) {
        webcal_type type = webcal_check_attribute(checker, node);
        if (node->kind != NODE_MEMBER)
            return type;
        owner = node->left->type;
    }
    if (owner.base == WEBCAL_RECORD)
        return check_field(checker, node);
    if (owner.base != WEBCAL_UNKNOWN)
        WEBCAL_COMPLAIN(checker, node, "only messages, tuples and events have fields",
                        "%s has no field \"%s\"", webcal_type_name(owner, checker->pool),
                        node->text);
    return UNKNOWN;
}

static void check_argument(webcal_checker *checker, webcal_node *node, char letter)
{
    webcal_type wanted = letter == 'n' ? WEBCAL_TYPE(NUMBER, PLAIN) : WEBCAL_TYPE(TEXT, PLAIN);
    webcal_type found = webcal_check_expression(checker, node);
    if (letter == '*' && found.base != WEBCAL_RECORD && found.base != WEBCAL_OCCURRENCE)
        wanted = (webcal_type){.base = found.base};
    if (letter != 's' || !found.is_list)
        webcal_type_expect(checker, node, wanted);
}

static bool check_aggregate(webcal_checker *checker, webcal_node *node)
{
    static const char *const names[] = {"count", "sum", "avg", "min", "max"};
    for (size_t i = 0; i < CA_COUNT(names); i++)
        if (webcal_name_is(node->left->text, names[i]))
            node->text = names[i];
    if (!node->text || !checker->sources->nelts || webcal_node_count(node) != 1)
        return false;
    webcal_node *argument = webcal_node_item(node, 0);
    bool counts = node->text == names[0];
    if (!counts || argument->kind != NODE_STAR)
        check_argument(checker, argument, counts || *node->text == 'm' ? '*' : 'n');
    node->left = NULL;
    node->type = counts ? WEBCAL_TYPE(NUMBER, INTEGER) : argument->type;
    return true;
}

static webcal_type result_of(webcal_checker *checker, webcal_node *node, webcal_function function)
{
    webcal_type type = webcal_functions[function].type;
    if (function == FUNCTION_LEARNED_NEXT) {
        type.is_list = checker->program->learns_successors = true;
        if (webcal_node_has(node, NODE_COLUMN))
            WEBCAL_COMPLAIN(checker, node, "give it one URL", "a column cannot become a list");
    }
    if (function >= FUNCTION_ABS && function <= FUNCTION_COALESCE) {
        type = webcal_node_item(node, 0)->type;
        webcal_type_expect(checker, webcal_node_item(node, webcal_node_count(node) - 1), type);
    }
    return type;
}

static webcal_type check_call(webcal_checker *checker, webcal_node *node)
{
    const webcal_node *callee = node->left;
    const char *name = callee->kind == NODE_NAME ? callee->text : "";
    int function = webcal_builtin_find(webcal_functions, name);
    if (*name && check_aggregate(checker, node))
        return node->type;
    if (function < 0) {
        webcal_guess guess = {.wanted = name};
        for (const webcal_builtin *each = webcal_functions; each->name; each++)
            webcal_guess_offer(&guess, each->name);
        WEBCAL_COMPLAIN(checker, callee,
                        webcal_guess_advice(&guess, "docs/webcal.md lists them", checker->pool),
                        "there is no function %s", webcal_node_quote(callee, checker->pool));
        return UNKNOWN;
    }
    const char *letters = webcal_functions[function].arguments;
    if ((size_t)webcal_node_count(node) != strlen(letters)) {
        WEBCAL_COMPLAIN(checker, node,
                        apr_psprintf(checker->pool, "give it %d", (int)strlen(letters)),
                        "%s has the wrong number of arguments", name);
        return UNKNOWN;
    }
    WEBCAL_EACH (argument, node)
        check_argument(checker, *argument, *letters++);
    node->left = NULL;
    return become(node, NODE_FUNCTION, function, result_of(checker, node, function));
}

void webcal_check_bare_host(webcal_checker *checker, webcal_node *node)
{
    const webcal_node *first = node;
    while (first->kind == NODE_MEMBER)
        first = first->left;
    if (first == node || first->kind != NODE_NAME || webcal_scope_find(checker, first->text))
        return;
    bool ends_like_host = true;
    for (const char *letter = node->text; *letter; letter++)
        ends_like_host &= apr_islower(*letter) != 0;
    if (ends_like_host)
        become_text(node, webcal_node_quote(node, checker->pool), WEBCAL_PLAIN);
}

static webcal_type check_list(webcal_checker *checker, webcal_node *node)
{
    webcal_type type = UNKNOWN;
    WEBCAL_EACH (item, node) {
        webcal_check_bare_host(checker, *item);
        check_argument(checker, *item, '*');
        webcal_type_expect(checker, *item, type);
        if (type.base == WEBCAL_UNKNOWN || type.base == WEBCAL_NULL)
            type = (*item)->type;
    }
    if (webcal_node_has(node, NODE_COLUMN) || webcal_node_has(node, NODE_SELECT))
        WEBCAL_COMPLAIN(checker, node, "compare with each, and join the comparisons with ||",
                        "a list cannot hold a column");
    type.is_list = true;
    return type;
}

static webcal_type check_kind(webcal_checker *checker, webcal_node *node)
{
    switch (node->kind) {
    case NODE_INVALID:
        return UNKNOWN;
    case NODE_LITERAL:
        return node->type;
    case NODE_NAME:
        return check_name(checker, node);
    case NODE_MEMBER:
        return check_member(checker, node);
    case NODE_CALL:
        return check_call(checker, node);
    case NODE_LIST:
        return check_list(checker, node);
    case NODE_NOT:
        webcal_check_as(checker, node->left, WEBCAL_TYPE(BOOLEAN, PLAIN));
        return WEBCAL_TYPE(BOOLEAN, PLAIN);
    case NODE_BINARY:
        return webcal_check_operator(checker, node);
    case NODE_EXISTS:
        return webcal_check_subquery(checker, node);
    case NODE_SELECT:
        return webcal_check_select(checker, node, UNKNOWN);
    default:
        WEBCAL_COMPLAIN(checker, node, "an event belongs after \"Event NAME =\", or before \"->\"",
                        "this is not a value");
        return UNKNOWN;
    }
}

webcal_type webcal_check_expression(webcal_checker *checker, webcal_node *node)
{
    if (webcal_report_is_full(checker->report))
        return node->type = UNKNOWN;
    webcal_scope_expand(checker, node);
    if (webcal_check_column(checker, node))
        return node->type;
    checker->depth++;
    node->type = check_kind(checker, node);
    checker->depth--;
    return node->type;
}

void webcal_check_as(webcal_checker *checker, webcal_node *node, webcal_type wanted)
{
    webcal_scope_expand(checker, node);
    if (node->kind == NODE_SELECT)
        node->type = webcal_check_select(checker, node, wanted);
    else
        webcal_check_expression(checker, node);
    webcal_type_expect(checker, node, wanted);
}
