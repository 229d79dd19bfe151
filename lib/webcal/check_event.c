/* Basic and composite events. */
#include "webcal/checker.h"

#define MOST_COMPOUNDS 64
#define UNKNOWN WEBCAL_TYPE(UNKNOWN, PLAIN)

static bool is_timeout(const webcal_node *node)
{
    return node->kind == NODE_CALL && node->left->kind == NODE_NAME &&
           webcal_name_is(node->left->text, "timeout") && webcal_node_count(node) == 1;
}

static bool is_timer(const webcal_node *node)
{
    return node->kind == NODE_EVERY || node->kind == NODE_AFTER || node->kind == NODE_AT;
}

static bool is_logical(const webcal_node *node)
{
    return node->kind == NODE_BINARY &&
           (node->operation == OPERATION_AND || node->operation == OPERATION_OR);
}

/* Whether it is made of events. Anything else is the predicate of a transition. */
static bool has_events(webcal_checker *checker, const webcal_node *node)
{
    if (node->kind == NODE_NAME) {
        const webcal_symbol *symbol = webcal_scope_find(checker, node->text);
        return symbol && symbol->kind == SYMBOL_EVENT;
    }
    if (node->kind == NODE_NOT || is_logical(node))
        return has_events(checker, node->left) || (node->right && has_events(checker, node->right));
    return is_timer(node) || is_timeout(node) || node->kind == NODE_RECEIVE;
}

static void check_period(webcal_checker *checker, webcal_node *node)
{
    bool in_minutes = is_timeout(node);
    if (in_minutes)
        *node = (webcal_node){
            .kind = NODE_AFTER, .place = node->place, .left = webcal_node_item(node, 0)};
    webcal_node *period = node->left;
    webcal_check_as(checker, period, WEBCAL_TYPE(NUMBER, SECONDS));
    if (period->kind != NODE_LITERAL || period->type.base != WEBCAL_NUMBER)
        return;
    if (in_minutes && period->type.flavour == WEBCAL_PLAIN)
        period->number *= 60;
    if (period->number < WEBCAL_SHORTEST_PERIOD)
        WEBCAL_COMPLAIN(checker, period, "use 100 ms or more", "this time is too short");
}

static const webcal_shape *check_receive(webcal_checker *checker, webcal_node *node)
{
    ca_webcal_program *program = checker->program;
    const webcal_shape *message = webcal_scope_shape(checker, node->left, NODE_MESSAGE);
    program->needs.requests |= message == program->request;
    program->needs.documents |= message == program->document;
    WEBCAL_EACH (sender, node) {
        const char *peer = webcal_name_is((*sender)->text, "Origin")
                               ? "origin"
                               : webcal_scope_peer(checker, *sender);
        (*sender)->text = peer ? peer : "";
    }
    return message;
}

static bool reads_cache_size(const webcal_node *node, void *unused)
{
    (void)unused;
    return node->kind == NODE_MEASURE && node->slot == MEASURE_CACHE_SIZE;
}

/* The paper's limits on the events of each policy. */
static void check_role(webcal_checker *checker, const webcal_event *event)
{
    const webcal_node *node = event->node;
    webcal_role role = checker->state->node->place.source->role;
    if (role == WEBCAL_PLACEMENT && event->message != checker->program->document)
        WEBCAL_COMPLAIN(checker, node,
                        "write StoreIf by itself, or move this to another policy's file",
                        "a placement policy's only event is the arrival of a document");
    if (role == WEBCAL_REMOVAL && !is_timer(node) && node->type.base != WEBCAL_UNKNOWN &&
        !webcal_node_find(node, reads_cache_size, NULL))
        WEBCAL_COMPLAIN(checker, node, "move this to a .m, .c or .wcl file",
                        "a removal policy's events are times, and transitions of CacheSize");
}

static apr_array_header_t *no_compounds(const webcal_checker *checker)
{
    return apr_array_make(checker->pool, 1, sizeof(webcal_compound));
}

static apr_array_header_t *add_basic(webcal_checker *checker, webcal_node *node)
{
    webcal_state *state = checker->state;
    apr_array_header_t *compounds = no_compounds(checker);
    webcal_event event = {.node = node};
    if (state->events->nelts == WEBCAL_MOST_EVENTS) {
        WEBCAL_COMPLAIN(checker, node, "split the state", "a state has %d events at most",
                        WEBCAL_MOST_EVENTS);
        return compounds;
    }
    webcal_event_set bit = WEBCAL_BIT(state->events->nelts);
    if (node->kind == NODE_RECEIVE) {
        event.message = check_receive(checker, node);
        node->type = WEBCAL_TYPE(OCCURRENCE, PLAIN);
    } else if (is_timer(node) || is_timeout(node)) {
        state->timers |= bit;
        if (node->kind != NODE_AT)
            check_period(checker, node);
    } else {
        state->transitions |= bit;
        webcal_check_as(checker, node, WEBCAL_TYPE(BOOLEAN, PLAIN));
    }
    check_role(checker, &event);
    APR_ARRAY_PUSH(state->events, webcal_event) = event;
    APR_ARRAY_PUSH(compounds, webcal_compound) = (webcal_compound){.wanted = bit};
    return compounds;
}

static apr_array_header_t *normal_form(webcal_checker *checker, webcal_node *node);

static apr_array_header_t *negate(webcal_checker *checker, webcal_node *node)
{
    apr_array_header_t *negated = no_compounds(checker);
    const apr_array_header_t *inner = normal_form(checker, node->left);
    webcal_compound all = {0};
    CA_EACH (const webcal_compound, compound, inner) {
        bool is_one =
            __builtin_popcount(compound->wanted) + __builtin_popcount(compound->barred) == 1;
        if (!is_one || (compound->wanted & ~checker->state->timers))
            WEBCAL_COMPLAIN(checker, node, "negate a time event, or use a filter after \"|\"",
                            "only a time event can be negated");
        all.barred |= compound->wanted;
        all.wanted |= compound->barred;
    }
    if (inner->nelts)
        APR_ARRAY_PUSH(negated, webcal_compound) = all;
    return negated;
}

static apr_array_header_t *combine(webcal_checker *checker, webcal_node *node)
{
    const apr_array_header_t *left = normal_form(checker, node->left);
    const apr_array_header_t *right = normal_form(checker, node->right);
    bool either = node->operation == OPERATION_OR;
    apr_array_header_t *both = no_compounds(checker);
    if ((either ? left->nelts + right->nelts : left->nelts * right->nelts) > MOST_COMPOUNDS) {
        WEBCAL_COMPLAIN(checker, node, "split the rule", "this has more than %d ways to occur",
                        MOST_COMPOUNDS);
        return both;
    }
    if (either)
        return apr_array_append(checker->pool, left, right);
    CA_EACH (const webcal_compound, one, left)
        CA_EACH (const webcal_compound, other, right)
            APR_ARRAY_PUSH(both, webcal_compound) =
                (webcal_compound){one->wanted | other->wanted, one->barred | other->barred};
    return both;
}

static apr_array_header_t *normal_form(webcal_checker *checker, webcal_node *node)
{
    webcal_scope_expand(checker, node);
    if (!has_events(checker, node) ||
        (node->kind != NODE_NAME && node->kind != NODE_NOT && !is_logical(node)))
        return add_basic(checker, node);
    if (node->kind == NODE_NAME)
        return webcal_scope_find(checker, node->text)->compounds;
    checker->depth++;
    apr_array_header_t *compounds =
        node->kind == NODE_NOT ? negate(checker, node) : combine(checker, node);
    checker->depth--;
    return compounds;
}

void webcal_check_event(webcal_checker *checker, webcal_node *definition)
{
    apr_array_header_t *compounds = normal_form(checker, definition->left);
    const webcal_compound *first = WEBCAL_AT(compounds, webcal_compound, 0);
    bool is_basic =
        compounds->nelts == 1 && !first->barred && __builtin_popcount(first->wanted) == 1;
    int slot = is_basic ? __builtin_ctz(first->wanted) : -1;
    if (is_basic)
        WEBCAL_AT(checker->state->events, webcal_event, slot)->name = definition->text;
    webcal_scope_add(checker, (webcal_symbol){.kind = SYMBOL_EVENT,
                                              .name = definition->text,
                                              .place = definition->place,
                                              .slot = slot,
                                              .compounds = compounds});
}

apr_array_header_t *webcal_check_trigger(webcal_checker *checker, webcal_node *trigger)
{
    apr_array_header_t *compounds = normal_form(checker, trigger);
    CA_EACH (const webcal_compound, compound, compounds) {
        if (!compound->wanted)
            WEBCAL_COMPLAIN(checker, trigger, "join it to another event with &&",
                            "a time that has not passed is no event by itself");
        if (compound->wanted & compound->barred)
            WEBCAL_COMPLAIN(checker, trigger, "drop one of the two",
                            "this needs an event and its negation");
        if (__builtin_popcount(compound->wanted) > 1)
            checker->state->remembered |= compound->wanted;
    }
    return compounds;
}

static webcal_type become_attribute(webcal_node *node, int event, webcal_operation attribute,
                                    webcal_type type)
{
    *node = (webcal_node){.kind = NODE_ATTRIBUTE,
                          .place = node->place,
                          .slot = event,
                          .operation = attribute,
                          .type = type};
    return type;
}

static bool names_message(const webcal_shape *shape, const char *name)
{
    while (shape && !webcal_name_is(shape->name, name))
        shape = shape->parent;
    return shape || webcal_name_is(name, "Message");
}

static webcal_type refuse(webcal_checker *checker, webcal_node *node, const char *advice,
                          const char *what)
{
    WEBCAL_COMPLAIN(checker, node, advice, "event \"%s\" %s", node->left->text, what);
    node->kind = NODE_INVALID;
    return UNKNOWN;
}

/* What only an occurrence has. A message's field leaves the node a member of that message. */
static webcal_type check_occurrence(webcal_checker *checker, webcal_node *node,
                                    const webcal_event *event)
{
    int slot = node->left->slot;
    const char *name = node->text;
    const webcal_shape *message = event->message;
    webcal_type record = {.base = message ? WEBCAL_RECORD : WEBCAL_UNKNOWN, .shape = message};
    bool is_field = message && webcal_shape_field(message, name) >= 0;
    bool is_time =
        !is_field && (webcal_name_is(name, "time-of-occurrence") || webcal_name_is(name, "time"));
    if (!is_time && event->node->kind != NODE_RECEIVE)
        return refuse(checker, node,
                      "it has time-of-occurrence and count; a transition has current_value too",
                      apr_psprintf(checker->pool, "is no message, and has no \"%s\"", name));
    if (!(checker->triggers & WEBCAL_BIT(slot)))
        return refuse(checker, node, "read it in a rule that it triggers", "has not occurred here");
    if (is_time)
        return become_attribute(node, slot, ATTRIBUTE_TIME, WEBCAL_TYPE(NUMBER, DATE));
    if (webcal_name_is(name, "sender"))
        return become_attribute(node, slot, ATTRIBUTE_SENDER, WEBCAL_TYPE(TEXT, PEER));
    if (!is_field && names_message(message, name))
        return become_attribute(node, slot, ATTRIBUTE_MESSAGE, record);
    if (message && !is_field && webcal_program_shape(checker->program, name, false))
        return refuse(checker, node,
                      "write the message that it receives, or a variable of the other kind",
                      apr_psprintf(checker->pool, "receives %s, not %s", message->name, name));
    return become_attribute(node->left, slot, ATTRIBUTE_MESSAGE, record);
}

webcal_type webcal_check_attribute(webcal_checker *checker, webcal_node *node)
{
    int slot = node->left->slot;
    if (slot < 0)
        return refuse(checker, node, "use one of the events that it is made of",
                      "is composite, and has no attributes");
    const webcal_event *event = WEBCAL_AT(checker->state->events, webcal_event, slot);
    bool is_field = event->message && webcal_shape_field(event->message, node->text) >= 0;
    if (!is_field && webcal_name_is(node->text, "count")) {
        checker->state->remembered |= WEBCAL_BIT(slot);
        return become_attribute(node, slot, ATTRIBUTE_COUNT, WEBCAL_TYPE(NUMBER, INTEGER));
    }
    if ((checker->state->transitions & WEBCAL_BIT(slot)) &&
        webcal_name_is(node->text, "current_value"))
        return become_attribute(node, slot, ATTRIBUTE_CURRENT_VALUE, WEBCAL_TYPE(BOOLEAN, PLAIN));
    return check_occurrence(checker, node, event);
}
