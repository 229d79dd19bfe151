#include "webcal/analysis.h"

typedef struct {
    bool *reached;              /* by the state's number */
    apr_array_header_t *to_see; /* of const webcal_state * */
    bool is_unsure;             /* a jump names no state, and may have meant any */
} search;

static void reach(search *self, const webcal_state *state)
{
    self->is_unsure |= !state;
    if (!state || self->reached[state->number])
        return;
    self->reached[state->number] = true;
    APR_ARRAY_PUSH(self->to_see, const webcal_state *) = state;
}

static bool follow_jumps(const webcal_node *node, void *self)
{
    if (node->kind == NODE_JUMP)
        WEBCAL_EACH (call, node)
            reach(self, (*call)->target);
    return false;
}

static void find_unreachable(const ca_webcal_program *program, webcal_report *report)
{
    search self = {apr_pcalloc(report->pool, (size_t)program->states->nelts + 1),
                   apr_array_make(report->pool, 8, sizeof(void *)), false};
    CA_EACH (const webcal_state *, state, program->states)
        if ((*state)->is_start)
            reach(&self, *state);
    for (int i = 0; i < self.to_see->nelts; i++)
        webcal_node_find(APR_ARRAY_IDX(self.to_see, i, const webcal_state *)->node, follow_jumps,
                         &self);
    CA_EACH (const webcal_state *, state, program->states)
        if (!self.reached[(*state)->number])
            (self.is_unsure ? webcal_warn : webcal_error)(
                report, (*state)->node->place, "jump to it, name it in #start, or remove it",
                "state \"%s.%s\" is unreachable", (*state)->machine->name, (*state)->name);
}

/* A jump that names the state itself, among others, does not leave it. */
static bool leaves(const webcal_node *node, void *state)
{
    if (node->kind != NODE_JUMP)
        return node->kind == NODE_RETURN || node->kind == NODE_END;
    WEBCAL_EACH (call, node)
        if ((*call)->target == state)
            return false;
    return true;
}

static bool asks(const webcal_node *node, void *unused)
{
    (void)unused;
    return node->kind == NODE_PROCEDURE &&
           (node->slot == PROCEDURE_SEND || node->slot == PROCEDURE_ASK_ORIGIN);
}

static bool needs_only(const webcal_rule *rule, webcal_event_set events)
{
    CA_EACH (const webcal_compound, compound, rule->compounds)
        if (!(compound->wanted & ~events))
            return true;
    return !rule->compounds->nelts;
}

/* A state that takes requests, or that stays whatever comes, listens; it does not wait. */
static const webcal_event *awaited(const ca_webcal_program *program, const webcal_state *state)
{
    bool may_leave = false;
    const webcal_event *found = NULL;
    CA_EACH (const webcal_rule, rule, state->rules)
        may_leave |= webcal_node_find(rule->action, leaves, (void *)state) != NULL;
    bool has_asked = !state->is_start || webcal_node_find(state->entry, asks, NULL);
    CA_EACH (const webcal_event, event, state->events) {
        if (event->message == program->request || event->message == program->document)
            return NULL;
        if (event->message == program->response
                ? has_asked || may_leave
                : event->message && has_asked && (may_leave || state->parameters->nelts))
            found = event;
    }
    return found;
}

static void check_wait(const ca_webcal_program *program, const webcal_state *state,
                       webcal_report *report)
{
    const webcal_event *event = awaited(program, state);
    bool has_timer = false;
    CA_EACH (const webcal_rule, rule, state->rules) {
        if (needs_only(rule, state->timers) &&
            webcal_node_find(rule->action, leaves, (void *)state))
            return;
        has_timer |= needs_only(rule, state->timers);
    }
    if (event)
        (has_timer ? webcal_warn : webcal_error)(
            report, state->node->place,
            "add a rule that leaves the state, such as \"After 5 seconds -> End;\"",
            "state \"%s\" waits for %s with no time-out", state->name, event->message->name);
}

void webcal_analyse_states(const ca_webcal_program *program, webcal_report *report)
{
    find_unreachable(program, report);
    CA_EACH (const webcal_state *, state, program->states)
        check_wait(program, *state, report);
}
