/* A cluster for each machine, a node for each state, and an edge for each way out of a rule. */
#include "webcal/program.h"

typedef struct {
    apr_array_header_t *lines;
    const webcal_state *state;
    const char *label;
    int exits;
} drawing;

static void put(drawing *self, const char *line)
{
    ca_text_push(self->lines, line);
}

static const char *escaped(const char *text, apr_pool_t *pool)
{
    char *copy = apr_pcalloc(pool, 2 * strlen(text) + 1), *out = copy;
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            *out++ = '\\';
        *out++ = apr_iscntrl(*text) ? ' ' : *text;
    }
    return copy;
}

static const char *name_of(const webcal_state *state, apr_pool_t *pool)
{
    return apr_psprintf(pool, "\"%s.%s\"", escaped(state->machine->name, pool), state->name);
}

static void draw_edge(drawing *self, const char *to, bool dashed)
{
    apr_pool_t *pool = self->lines->pool;
    put(self, apr_psprintf(pool, "  %s -> %s [label=\"%s\"%s];\n", name_of(self->state, pool), to,
                           escaped(self->label, pool), dashed ? ", style=dashed" : ""));
    self->exits++;
}

static bool draw_exits(const webcal_node *node, void *context)
{
    drawing *self = context;
    apr_pool_t *pool = self->lines->pool;
    if (node->kind == NODE_JUMP)
        WEBCAL_EACH (call, node) {
            const webcal_state *target = (*call)->target;
            draw_edge(self, name_of(target, pool), target->machine != self->state->machine);
        }
    if (node->kind == NODE_RETURN || node->kind == NODE_END) {
        const char *word = node->kind == NODE_END ? "End" : "Return";
        const char *name = apr_psprintf(pool, "\"%s %d\"", word, self->state->number);
        put(self, apr_psprintf(pool, "  %s [label=%s, shape=plaintext];\n", name, word));
        draw_edge(self, name, false);
    }
    return false;
}

static const char *label_of(const webcal_state *state, const webcal_rule *rule, apr_pool_t *pool)
{
    const webcal_node *trigger = rule->trigger;
    if (trigger->marked)
        return trigger->kind == NODE_RECEIVE ? "a document arrives" : "the cache is full";
    const char *label = webcal_node_quote(trigger, pool);
    CA_EACH (const webcal_event, event, state->events)
        if (event->name && strcasecmp(event->name, label) == 0)
            label = apr_pstrcat(pool, label, ": ", webcal_node_quote(event->node, pool), NULL);
    return rule->filter
               ? apr_pstrcat(pool, label, " | ", webcal_node_quote(rule->filter, pool), NULL)
               : label;
}

static void draw_rules(drawing *self, const webcal_state *state)
{
    apr_pool_t *pool = self->lines->pool;
    *self = (drawing){self->lines, state, "on entry", 0};
    webcal_node_find(state->entry, draw_exits, self);
    CA_EACH (const webcal_rule, rule, state->rules) {
        *self = (drawing){self->lines, state, label_of(state, rule, pool), 0};
        webcal_node_find(rule->action, draw_exits, self);
        if (!self->exits)
            draw_edge(self, name_of(state, pool), false);
    }
}

const char *ca_webcal_draw(const ca_webcal_program *program, apr_pool_t *pool)
{
    drawing self = {.lines = ca_text_list(pool)};
    put(&self, "digraph webcal {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n");
    CA_EACH (const webcal_machine *, machine, program->machines) {
        const char *name = escaped((*machine)->name, pool);
        put(&self,
            apr_psprintf(pool, "  subgraph \"cluster_%s\" {\n    label=\"%s\";\n", name, name));
        CA_EACH (const webcal_state *, state, (*machine)->states)
            put(&self, apr_psprintf(pool, "    %s [label=\"%s\"%s%s];\n", name_of(*state, pool),
                                    (*state)->name, (*state)->is_start ? ", peripheries=2" : "",
                                    (*state)->is_public ? ", penwidth=2" : ""));
        put(&self, "  }\n");
    }
    CA_EACH (const webcal_state *, state, program->states)
        draw_rules(&self, *state);
    put(&self, "}\n");
    return apr_array_pstrcat(pool, self.lines, '\0');
}
