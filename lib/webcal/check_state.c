/* A state's entry code and rules, and the jumps that lead to it. */
#include "webcal/checker.h"

static const webcal_machine *find_machine(webcal_checker *checker, const webcal_node *name)
{
    webcal_guess guess = {.wanted = name->text};
    CA_EACH (const webcal_machine *, machine, checker->program->machines) {
        if (name->kind == NODE_NAME && webcal_name_is((*machine)->name, name->text))
            return *machine;
        webcal_guess_offer(&guess, (*machine)->name);
    }
    WEBCAL_COMPLAIN(checker, name,
                    webcal_guess_advice(&guess, "check this file together with the one that has it",
                                        checker->pool),
                    "FSM \"%s\" is not declared", webcal_node_quote(name, checker->pool));
    return NULL;
}

static webcal_state *find_state(webcal_checker *checker, const webcal_machine *machine,
                                const webcal_node *name)
{
    webcal_guess guess = {.wanted = name->text};
    CA_EACH (webcal_state *, state, machine->states)
        if (webcal_name_is((*state)->name, name->text))
            return *state;
    CA_EACH (webcal_state *, state, machine->states)
        webcal_guess_offer(&guess, (*state)->name);
    WEBCAL_COMPLAIN(
        checker, name,
        webcal_guess_advice(&guess, "declare it, or write Machine.State", checker->pool),
        "FSM \"%s\" has no state \"%s\"", machine->name, name->text);
    return NULL;
}

static webcal_state *resolve(webcal_checker *checker, const webcal_node *name,
                             const webcal_machine *home)
{
    if (name->kind == NODE_NAME && home)
        return find_state(checker, home, name);
    if (name->kind != NODE_MEMBER) {
        WEBCAL_COMPLAIN(checker, name, "write Machine.State", "this does not name a state");
        return NULL;
    }
    const webcal_machine *machine = find_machine(checker, name->left);
    return machine ? find_state(checker, machine, name) : NULL;
}

webcal_state *webcal_check_target(webcal_checker *checker, webcal_node *node,
                                  const webcal_machine *home)
{
    if (node->kind != NODE_CALL)
        *node = (webcal_node){.kind = NODE_CALL,
                              .place = node->place,
                              .left = apr_pmemdup(checker->pool, node, sizeof *node)};
    webcal_state *state =
        webcal_report_is_full(checker->report) ? NULL : resolve(checker, node->left, home);
    int wanted = state ? state->parameters->nelts : 0, given = webcal_node_count(node);
    node->left = NULL;
    node->target = state;
    if (state && home && state->machine != home && !state->is_public)
        WEBCAL_COMPLAIN(checker, node,
                        apr_psprintf(checker->pool,
                                     "declare it as \"Public %s\", or jump to a public state",
                                     state->name),
                        "state \"%s.%s\" is private to its FSM", state->machine->name, state->name);
    if (state && given != wanted)
        WEBCAL_COMPLAIN(checker, node, "give an argument for each of its parameters",
                        "state \"%s\" takes %d arguments, not %d", state->name, wanted, given);
    for (int i = 0; i < given; i++)
        webcal_check_as(checker, webcal_node_item(node, i),
                        i < wanted ? WEBCAL_AT(state->parameters, webcal_field, i)->type
                                   : WEBCAL_TYPE(UNKNOWN, PLAIN));
    return state;
}

static bool is_placement(const webcal_checker *checker, const apr_array_header_t *compounds)
{
    webcal_event_set arrivals = 0;
    for (int i = 0; i < checker->state->events->nelts; i++)
        if (WEBCAL_AT(checker->state->events, webcal_event, i)->message ==
            checker->program->document)
            arrivals |= WEBCAL_BIT(i);
    CA_EACH (const webcal_compound, compound, compounds)
        if (compound->wanted & ~arrivals)
            return false;
    return true;
}

static void check_rule(webcal_checker *checker, webcal_node *node)
{
    webcal_rule rule = {node->left, node->right, node->extra,
                        webcal_check_trigger(checker, node->left)};
    CA_EACH (const webcal_compound, compound, rule.compounds)
        checker->triggers |= compound->wanted;
    checker->in_placement = is_placement(checker, rule.compounds);
    if (node->right)
        webcal_check_as(checker, node->right, WEBCAL_TYPE(BOOLEAN, PLAIN));
    webcal_check_statement(checker, node->extra);
    checker->triggers = 0;
    checker->in_placement = false;
    APR_ARRAY_PUSH(checker->state->rules, webcal_rule) = rule;
}

/* Statements with a StoreIf need no event: theirs is the arrival of a document. */
static void check_placement(webcal_checker *checker, webcal_node *action)
{
    webcal_place place = webcal_node_item(action, 0)->place;
    webcal_role role = place.source->role;
    if (role != WEBCAL_PLACEMENT && role != WEBCAL_WHOLE) {
        webcal_error(checker->report, place, "move it to a .pl or .wcl file",
                     "StoreIf belongs to the placement policy");
        return;
    }
    webcal_node rule = {.left = webcal_node_make(NODE_RECEIVE, place, checker->pool),
                        .extra = action};
    rule.left->left = webcal_node_make(NODE_NAME, place, checker->pool);
    rule.left->left->text = checker->program->document->name;
    rule.left->marked = true;
    check_rule(checker, &rule);
}

static void check_buckets(webcal_checker *checker, const webcal_node *node)
{
    static const char *const names[] = {"Clear", "Keep", "Manual"};
    for (size_t i = 0; i < CA_COUNT(names); i++)
        if (webcal_name_is(node->text, names[i])) {
            checker->state->buckets = (webcal_buckets)i;
            return;
        }
    WEBCAL_COMPLAIN(checker, node, "use Clear, Keep or Manual", "buckets cannot be \"%s\"",
                    node->text);
}

static bool is_for_placement(const webcal_node *item)
{
    return webcal_node_has(item, NODE_STORE_IF) ||
           (item->place.source->role == WEBCAL_PLACEMENT && item->kind != NODE_VARIABLE);
}

/* Whatever is not a rule is entry code, within EntryCode or not. */
static void check_entry(webcal_checker *checker, const webcal_node *items, webcal_node *placement)
{
    WEBCAL_EACH (each, items) {
        webcal_node *item = *each;
        if (item->kind == NODE_ENTRY) {
            check_entry(checker, item->left, placement);
        } else if (item->kind == NODE_EVENT_DEFINITION) {
            webcal_check_event(checker, item);
        } else if (item->kind == NODE_BUCKETS) {
            check_buckets(checker, item);
        } else if (item->kind == NODE_DEFINE) {
            webcal_scope_add(checker, (webcal_symbol){SYMBOL_DEFINE, item->text, item->place,
                                                      .body = item->left});
        } else if (item->kind != NODE_RULE && is_for_placement(item)) {
            webcal_node_add(placement, item, checker->pool);
        } else if (item->kind != NODE_RULE) {
            webcal_check_statement(checker, item);
            webcal_node_add(checker->state->entry, item, checker->pool);
        }
    }
}

void webcal_check_state(webcal_checker *checker, webcal_state *state)
{
    int outer = webcal_scope_open(checker);
    webcal_node *placement = webcal_node_make(NODE_BLOCK, state->node->place, checker->pool);
    checker->state = state;
    CA_EACH (const webcal_field, parameter, state->parameters) {
        webcal_place place = webcal_node_item(state->node->left, state->slots)->place;
        webcal_scope_add(checker, (webcal_symbol){SYMBOL_LOCAL, parameter->name, place,
                                                  parameter->type, .slot = state->slots++});
    }
    check_entry(checker, state->node, placement);
    if (placement->items)
        check_placement(checker, placement);
    WEBCAL_EACH (item, state->node)
        if ((*item)->kind == NODE_RULE)
            check_rule(checker, *item);
    if (state->buckets == WEBCAL_MANUAL_BUCKETS)
        state->remembered = ~(webcal_event_set)0;
    checker->state = NULL;
    webcal_scope_close(checker, outer);
}
