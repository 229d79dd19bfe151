/* A hop is a kind of message on its way from one peer to another. It leads to each hop that the
 * receiver's rules can send, as far as their conditions on the sender and on Self tell. A search in
 * depth looks for a hop that leads back to itself. */
#include <apr_hash.h>

#include "webcal/analysis.h"
#include "webcal/fold.h"

#define MOST_WORK 2000000
#define LONGEST_CHAIN 256

typedef struct {
    const webcal_shape *message;
    const char *from, *to;
} hop;

typedef struct {
    const ca_webcal_program *program;
    webcal_report *report;
    apr_pool_t *scratch;
    apr_hash_t *seen;          /* of hops */
    apr_array_header_t *chain; /* the hops that lead to the present one */
    int work;
    bool found;
} search;

/* One hop's arrival, as it goes through the receiver's code. */
typedef struct {
    search *search;
    hop hop;
    const webcal_value *arguments; /* of the state that a jump has entered, or NULL */
    int parameters, jumps;
} arrival;

static void follow(search *self, hop next, const webcal_node *send);

static webcal_value suppose(const webcal_node *node, const void *context)
{
    const arrival *self = context;
    if (node->kind == NODE_ATTRIBUTE && node->operation == ATTRIBUTE_SENDER)
        return webcal_text(self->hop.from);
    if (node->kind == NODE_MEASURE && node->slot == MEASURE_SELF)
        return webcal_text(self->hop.to);
    return node->kind == NODE_LOCAL && node->slot < self->parameters ? self->arguments[node->slot]
                                                                     : WEBCAL_LATER;
}

static webcal_value fold(const arrival *self, const webcal_node *node)
{
    return webcal_fold(node, suppose, self, self->search->scratch);
}

static bool reads_count(const webcal_node *node, void *unused)
{
    (void)unused;
    return node->kind == NODE_FIELD && node->type.base == WEBCAL_NUMBER &&
           node->left->type.shape->place.source && node->left->type.shape->kind == NODE_MESSAGE;
}

/* A test of a number in the program's own message is taken to be a hop count. */
static bool counts_hops(const webcal_node *condition)
{
    return webcal_node_find(condition, reads_count, NULL);
}

/* The runtime never sends to Self, but a peer that is named in so many words is meant to be another
 * cache, whose own program would name this one. */
static void visit_send(const arrival *self, const webcal_node *send)
{
    for (int i = 1; i < webcal_node_count(send); i++) {
        const char *named = webcal_value_text(fold(self, webcal_node_item(send, i)));
        CA_EACH (const char *, peer, self->search->program->peers)
            if (named ? strcmp(named, *peer) == 0 : *peer != self->hop.to)
                follow(self->search,
                       (hop){webcal_node_item(send, 0)->type.shape, self->hop.to, *peer}, send);
    }
}

static bool visit(const arrival *self, const webcal_node *node);

static void visit_jump(const arrival *self, const webcal_node *call)
{
    webcal_value arguments[WEBCAL_MOST_FIELDS];
    arrival inner = {self->search, self->hop, arguments, webcal_node_count(call), self->jumps + 1};
    for (int i = 0; i < inner.parameters; i++)
        arguments[i] = fold(self, webcal_node_item(call, i));
    if (inner.jumps < 4)
        visit(&inner, ((const webcal_state *)call->target)->entry);
}

/* Returns whether the statements after this one can run. */
static bool visit(const arrival *self, const webcal_node *node)
{
    if (!node || self->search->found || ++self->search->work > MOST_WORK)
        return !node;
    if (node->kind == NODE_IF) {
        if (counts_hops(node->left))
            return true;
        webcal_value condition = fold(self, node->left);
        bool goes_on = !webcal_fold_is_false(condition) && visit(self, node->right);
        return (!webcal_value_is_true(condition) && visit(self, node->extra)) || goes_on;
    }
    if (node->kind == NODE_PROCEDURE && node->slot == PROCEDURE_SEND)
        visit_send(self, node);
    WEBCAL_EACH (item, node) {
        if (node->kind == NODE_JUMP)
            visit_jump(self, *item);
        if (node->kind == NODE_BLOCK && !visit(self, *item))
            return false;
    }
    return node->kind != NODE_JUMP && node->kind != NODE_RETURN && node->kind != NODE_END;
}

static void deliver(const arrival *self, const webcal_state *state)
{
    webcal_event_set taking = 0;
    for (int i = 0; i < state->events->nelts; i++)
        if (webcal_event_takes(WEBCAL_AT(state->events, webcal_event, i), self->hop.message,
                               self->hop.from))
            taking |= WEBCAL_BIT(i);
    CA_EACH (const webcal_rule, rule, state->rules) {
        bool fires = false;
        CA_EACH (const webcal_compound, compound, rule->compounds)
            fires |= !(compound->wanted & ~taking);
        self->search->work++;
        if (fires && !(rule->filter && (counts_hops(rule->filter) ||
                                        webcal_fold_is_false(fold(self, rule->filter)))))
            visit(self, rule->action);
    }
}

static void complain(search *self, const hop *first, const webcal_node *send)
{
    apr_pool_t *pool = self->report->pool;
    const char *way = first->from;
    for (const hop *each = first; each < WEBCAL_AT(self->chain, hop, self->chain->nelts); each++)
        way = apr_pstrcat(pool, way, " -> ", each->to, NULL);
    webcal_error(self->report, send->place,
                 "answer what comes from a peer instead of passing it on (test E.sender), or count "
                 "hops in the message",
                 "forwarding cycle between peers: %s can go %s for ever", first->message->name,
                 way);
    self->found = true;
}

static void follow(search *self, hop next, const webcal_node *send)
{
    if (self->found || !next.message || ++self->work > MOST_WORK ||
        self->chain->nelts == LONGEST_CHAIN)
        return;
    CA_EACH (const hop, earlier, self->chain)
        if (send && memcmp(earlier, &next, sizeof next) == 0) {
            complain(self, earlier, send);
            return;
        }
    if (apr_hash_get(self->seen, &next, sizeof next))
        return;
    apr_hash_set(self->seen, apr_pmemdup(self->scratch, &next, sizeof next), sizeof next, "");
    APR_ARRAY_PUSH(self->chain, hop) = next;
    CA_EACH (const webcal_state *, state, self->program->states)
        deliver(&(arrival){.search = self, .hop = next}, *state);
    self->chain->nelts--;
}

void webcal_analyse_forwarding(const ca_webcal_program *program, webcal_report *report)
{
    search self = {.program = program, .report = report};
    apr_pool_create(&self.scratch, report->pool);
    self.seen = apr_hash_make(self.scratch);
    self.chain = apr_array_make(self.scratch, LONGEST_CHAIN, sizeof(hop));
    CA_EACH (const webcal_shape *, shape, program->shapes)
        CA_EACH (const char *, from, program->peers)
            CA_EACH (const char *, to, program->peers)
                if ((*shape)->kind == NODE_MESSAGE && (*from != *to || program->peers->nelts == 1))
                    follow(&self, (hop){*shape, *from, *to}, NULL);
    apr_pool_destroy(self.scratch);
}
