#include "webcal/checker.h"

#define CONDITION WEBCAL_TYPE(BOOLEAN, PLAIN)
#define TEXT WEBCAL_TYPE(TEXT, PLAIN)
#define RECORD(of) ((webcal_type){.base = WEBCAL_RECORD, .shape = (of)})
#define MOST_SLOTS 256

static webcal_node *check_construction(webcal_checker *checker, const webcal_node *node,
                                       webcal_type type)
{
    int count = webcal_node_count(node), room = type.shape ? type.shape->fields->nelts : 0;
    bool exists = type.shape && (count || type.shape->kind == NODE_MESSAGE);
    webcal_node *value =
        webcal_node_make(exists ? NODE_RECORD : NODE_LITERAL, node->place, checker->pool);
    value->items = node->items;
    value->type = type;
    value->text = "";
    if (type.is_list)
        value->kind = NODE_LIST;
    else if (!exists && type.base == WEBCAL_RECORD)
        value->type = WEBCAL_TYPE(NULL, PLAIN);
    if (count > room && type.base != WEBCAL_UNKNOWN)
        WEBCAL_COMPLAIN(checker, node, "give a value for each field at most, or use \"=\"",
                        "%s takes %d values, not %d", node->left->text, room, count);
    for (int i = 0; i < CA_MIN(count, room); i++)
        webcal_check_as(checker, webcal_node_item(node, i),
                        WEBCAL_AT(type.shape->fields, webcal_field, i)->type);
    return value;
}

void webcal_check_variable(webcal_checker *checker, webcal_node *node)
{
    webcal_state *state = checker->state;
    webcal_type type =
        node->left ? webcal_type_resolve(checker, node->left) : WEBCAL_TYPE(UNKNOWN, PLAIN);
    if (node->right)
        webcal_check_as(checker, node->right, type);
    else
        node->right = check_construction(checker, node, type);
    if (!node->left && node->right->type.base == WEBCAL_NULL)
        WEBCAL_COMPLAIN(checker, node, "write its type before it", "NULL does not tell the type");
    if (state && state->slots == MOST_SLOTS)
        WEBCAL_COMPLAIN(checker, node, "split the state", "a state has %d variables at most",
                        MOST_SLOTS);
    webcal_node *variable =
        webcal_node_make(state ? NODE_LOCAL : NODE_GLOBAL, node->place, checker->pool);
    variable->type = node->left ? type : node->right->type;
    variable->slot = state ? state->slots++ : checker->program->globals++;
    webcal_scope_add(checker, (webcal_symbol){.kind = state ? SYMBOL_LOCAL : SYMBOL_GLOBAL,
                                              .name = node->text,
                                              .place = node->place,
                                              .type = variable->type,
                                              .slot = variable->slot});
    node->kind = NODE_ASSIGN;
    node->left = variable;
    node->items = NULL;
}

static void check_assignment(webcal_checker *checker, webcal_node *node)
{
    webcal_type type = webcal_check_expression(checker, node->left);
    const webcal_node *owner = node->left->kind == NODE_FIELD ? node->left->left : node->left;
    if (type.base != WEBCAL_UNKNOWN && owner->kind != NODE_LOCAL && owner->kind != NODE_GLOBAL)
        WEBCAL_COMPLAIN(checker, node->left, "copy it to a variable, and change that",
                        "%s cannot be changed", webcal_node_quote(node->left, checker->pool));
    webcal_check_as(checker, node->right, type);
}

/* A depth may stand within the quotes too: "/news/(2)". */
static webcal_node *take_depth(webcal_checker *checker, webcal_node *url)
{
    const char *bracket = strrchr(url->text, '(');
    size_t digits = bracket ? strspn(bracket + 1, "0123456789") : 0;
    if (!digits || digits > 2 || strcmp(bracket + 1 + digits, ")") != 0)
        return NULL;
    webcal_node *depth = webcal_node_make(NODE_LITERAL, url->place, checker->pool);
    depth->type = WEBCAL_TYPE(NUMBER, PLAIN);
    depth->number = strtod(bracket + 1, NULL);
    url->text = apr_pstrmemdup(checker->pool, url->text, (size_t)(bracket - url->text));
    return depth;
}

static bool has_depth(const webcal_node *term)
{
    return term->kind == NODE_CALL && webcal_node_count(term) == 1 &&
           (term->left->kind != NODE_NAME ||
            webcal_builtin_find(webcal_functions, term->left->text) < 0);
}

static void check_term(webcal_checker *checker, webcal_node *statement, webcal_node *term)
{
    if (term->kind == NODE_LIST) {
        WEBCAL_EACH (inner, term)
            check_term(checker, statement, *inner);
        return;
    }
    webcal_node *item = webcal_node_make(NODE_ITEM, term->place, checker->pool);
    webcal_node *urls = item->left = has_depth(term) ? term->left : term;
    item->right = has_depth(term) ? webcal_node_item(term, 0) : NULL;
    webcal_check_bare_host(checker, urls);
    if (urls->kind == NODE_SELECT)
        webcal_check_as(checker, urls, (webcal_type){WEBCAL_TEXT, WEBCAL_URL, true, NULL});
    else if (!webcal_check_expression(checker, urls).is_list || urls->type.base != WEBCAL_TEXT)
        webcal_type_expect(checker, urls, TEXT);
    if (!item->right && urls->kind == NODE_LITERAL && urls->type.base == WEBCAL_TEXT)
        item->right = take_depth(checker, urls);
    if (item->right)
        webcal_check_as(checker, item->right, WEBCAL_TYPE(NUMBER, PLAIN));
    if (item->right && item->right->number > WEBCAL_MOST_DEPTH_OF_LINKS)
        WEBCAL_COMPLAIN(checker, item->right, "use a smaller depth",
                        "links are followed %d deep at most", WEBCAL_MOST_DEPTH_OF_LINKS);
    webcal_node_add(statement, item, checker->pool);
}

static void check_prefetch(webcal_checker *checker, webcal_node *node)
{
    webcal_node terms = {.kind = NODE_LIST, .items = node->items};
    node->items = NULL;
    check_term(checker, node, &terms);
}

static void note_routing(webcal_checker *checker)
{
    checker->state->machine->routes = checker->program->needs.routing = true;
}

static void check_send(webcal_checker *checker, webcal_node *node)
{
    webcal_node *message = webcal_node_item(node, 0);
    const ca_webcal_program *program = checker->program;
    webcal_check_as(checker, message, RECORD(NULL));
    const webcal_shape *shape = message->type.shape;
    if (shape && (shape->kind != NODE_MESSAGE || shape == program->document))
        WEBCAL_COMPLAIN(checker, message, "declare a Message with these fields",
                        "a %s cannot be sent", shape->name);
    if (shape == program->request)
        note_routing(checker);
    for (int i = 1; i < webcal_node_count(node); i++) {
        webcal_node *peer = webcal_node_item(node, i);
        if (peer->kind == NODE_NAME && !webcal_scope_find(checker, peer->text) &&
            !webcal_name_is(peer->text, "Peers"))
            webcal_scope_peer(checker, peer);
        else if (!webcal_check_expression(checker, peer).is_list || peer->type.base != WEBCAL_TEXT)
            webcal_type_expect(checker, peer, TEXT);
        if (peer->kind == NODE_LITERAL && peer->type.base == WEBCAL_TEXT)
            peer->text = webcal_scope_peer(checker, peer);
    }
}

static void check_bucket(webcal_checker *checker, webcal_node *event)
{
    webcal_type type = webcal_check_expression(checker, event);
    if (type.base != WEBCAL_UNKNOWN && (event->kind != NODE_EVENT || event->slot < 0))
        WEBCAL_COMPLAIN(checker, event, "name a time, transition or message event",
                        "only a basic event has a bucket");
}

static void check_arguments(webcal_checker *checker, webcal_node *node)
{
    const ca_webcal_program *program = checker->program;
    if (node->slot == PROCEDURE_SEND) {
        check_send(checker, node);
        return;
    }
    for (int i = 0; i < webcal_node_count(node); i++) {
        webcal_node *argument = webcal_node_item(node, i);
        if (node->slot == PROCEDURE_JUMP)
            webcal_check_target(checker, argument, checker->state->machine);
        else if (node->slot == PROCEDURE_CLEAR || node->slot == PROCEDURE_POP)
            check_bucket(checker, argument);
        else if (node->slot == PROCEDURE_LOG)
            webcal_check_as(checker, argument, WEBCAL_TYPE(UNKNOWN, PLAIN));
        else if (node->slot == PROCEDURE_ASK_ORIGIN)
            webcal_check_as(checker, argument, RECORD(program->request));
        else
            webcal_check_as(checker, argument, i ? TEXT : RECORD(program->response));
    }
    if (node->slot == PROCEDURE_ASK_ORIGIN || node->slot == PROCEDURE_RESPOND)
        note_routing(checker);
}

static void check_procedure(webcal_checker *checker, webcal_node *node)
{
    static const struct {
        int fewest, most;
        const char *form;
    } forms[PROCEDURE_COUNT] = {
        [PROCEDURE_JUMP] = {1, 64, "write Jump(State, Machine.State(arguments), ...)"},
        [PROCEDURE_SEND] = {2, 64, "write Send(message, peer, ...)"},
        [PROCEDURE_ASK_ORIGIN] = {1, 1, "write RequestFromOriginServer(request)"},
        [PROCEDURE_RESPOND] = {2, 2, "write SendResponseToClient(response, sender)"},
        [PROCEDURE_CLEAR] = {1, WEBCAL_MOST_EVENTS, "write Clear(event, ...)"},
        [PROCEDURE_POP] = {1, WEBCAL_MOST_EVENTS, "write Pop(event, ...)"},
        [PROCEDURE_LOG] = {1, 64, "write Log(value, ...)"}};
    const char *name = webcal_node_quote(node->left, checker->pool);
    webcal_guess guess = {.wanted = name};
    if ((node->slot = webcal_builtin_find(webcal_procedures, name)) < 0) {
        for (const webcal_builtin *each = webcal_procedures; each->name; each++)
            webcal_guess_offer(&guess, each->name);
        webcal_guess_offer(&guess, "Prefetch");
        webcal_guess_offer(&guess, "StoreIf");
        WEBCAL_COMPLAIN(checker, node->left,
                        webcal_guess_advice(&guess, "docs/webcal.md lists them", checker->pool),
                        "there is no statement \"%s\"", name);
        node->kind = NODE_INVALID;
        return;
    }
    node->kind = node->slot == PROCEDURE_JUMP ? NODE_JUMP : NODE_PROCEDURE;
    node->left = NULL;
    if (webcal_node_count(node) < forms[node->slot].fewest ||
        webcal_node_count(node) > forms[node->slot].most)
        WEBCAL_COMPLAIN(checker, node, forms[node->slot].form,
                        "%s has the wrong number of arguments", name);
    else
        check_arguments(checker, node);
}

static void check_block(webcal_checker *checker, webcal_node *node)
{
    int outer = webcal_scope_open(checker);
    const webcal_node *previous = NULL;
    WEBCAL_EACH (statement, node) {
        if (previous && (previous->kind == NODE_JUMP || previous->kind == NODE_RETURN ||
                         previous->kind == NODE_END))
            webcal_warn(checker->report, (*statement)->place,
                        "move it up; to enter several states, name them all in one Jump",
                        "this never runs, since the statement before it leaves the state");
        webcal_check_statement(checker, *statement);
        previous = *statement;
    }
    webcal_scope_close(checker, outer);
}

static void check_store_if(webcal_checker *checker, webcal_node *node)
{
    if (checker->in_placement)
        webcal_check_as(checker, node->left, CONDITION);
    else
        WEBCAL_COMPLAIN(checker, node, "take it out of the rule, or use \"Receive Document\"",
                        "StoreIf runs only when a document arrives");
}

void webcal_check_statement(webcal_checker *checker, webcal_node *node)
{
    switch (node ? node->kind : NODE_INVALID) {
    case NODE_BLOCK:
        check_block(checker, node);
        break;
    case NODE_IF:
        webcal_check_as(checker, node->left, CONDITION);
        webcal_check_statement(checker, node->right);
        webcal_check_statement(checker, node->extra);
        break;
    case NODE_ASSIGN:
        check_assignment(checker, node);
        break;
    case NODE_VARIABLE:
        webcal_check_variable(checker, node);
        break;
    case NODE_STORE_IF:
        check_store_if(checker, node);
        break;
    case NODE_REMOVE:
        webcal_check_removal(checker, node);
        break;
    case NODE_PREFETCH:
        check_prefetch(checker, node);
        break;
    case NODE_INSERT:
    case NODE_UPDATE:
    case NODE_DELETE:
        webcal_check_change(checker, node);
        break;
    case NODE_CALL:
        check_procedure(checker, node);
        break;
    case NODE_EVENT_DEFINITION:
        WEBCAL_COMPLAIN(checker, node, "move it to the state's EntryCode, outside any If",
                        "an event cannot be defined here");
        break;
    default:
        break;
    }
}
