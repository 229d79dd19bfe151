/* A removal undoes a prefetch if it singles out the prefetched document, if it removes everything,
 * or if it leaves the cache in the very state that sets the prefetch off again. */
#include "webcal/analysis.h"
#include "webcal/fold.h"
#include "webcal/operate.h"

#define USUAL_SIZE 0x1p30 /* where the program does not set MAX_CACHE_SIZE */
#define MOST_PAIRS 20000

typedef struct {
    const ca_webcal_program *program;
    webcal_report *report;
    apr_array_header_t *removals; /* of const webcal_node * */
    const webcal_state *state;
    const webcal_rule *rule; /* NULL in entry code */
    int pairs;
    const char *url;         /* what is supposed: NULL if it is not known */
    webcal_value cache_size; /* likewise, VALUE_LATER */
} search;

static double max_size(const search *self)
{
    return self->program->max_size ? self->program->max_size : USUAL_SIZE;
}

static webcal_value suppose(const webcal_node *node, const void *context)
{
    const search *self = context;
    if (node->kind == NODE_MEASURE && node->slot == MEASURE_MAX_CACHE_SIZE)
        return webcal_number(max_size(self));
    if (node->kind == NODE_MEASURE && node->slot == MEASURE_CACHE_SIZE)
        return self->cache_size;
    if (node->kind != NODE_COLUMN || !self->url)
        return WEBCAL_LATER;
    if (node->slot == DOCUMENT_URL || node->slot == DOCUMENT_PATH)
        return webcal_text(node->slot == DOCUMENT_URL ? self->url : webcal_url_target(self->url));
    bool is_page = strcmp(webcal_url_media(self->url), "text/html") == 0;
    if (node->slot == DOCUMENT_CONTENT_TYPE && (!is_page || strstr(self->url, ".htm")))
        return webcal_text(webcal_url_media(self->url));
    return WEBCAL_LATER;
}

static webcal_value fold(const search *self, const webcal_node *node)
{
    return node ? webcal_fold(node, suppose, self, self->report->pool) : webcal_number(1);
}

/* Whether shrinking the cache from full to the removal's goal triggers the rule. */
static bool is_set_off_by(search *self, const webcal_removal *removal)
{
    webcal_value goal = removal->bound ? fold(self, removal->bound) : WEBCAL_LATER;
    if (!self->rule || goal.kind != VALUE_NUMBER)
        return false;
    webcal_event_set triggered = 0;
    for (int i = 0; i < self->state->events->nelts; i++) {
        const webcal_node *predicate = WEBCAL_AT(self->state->events, webcal_event, i)->node;
        if (!(self->state->transitions & WEBCAL_BIT(i)))
            continue;
        self->cache_size = webcal_number(max_size(self));
        bool was_false = webcal_fold_is_false(fold(self, predicate));
        self->cache_size = webcal_number(goal.number - 1);
        if (was_false && webcal_value_is_true(fold(self, predicate)))
            triggered |= WEBCAL_BIT(i);
    }
    self->cache_size = WEBCAL_LATER;
    CA_EACH (const webcal_compound, compound, self->rule->compounds)
        if (!(compound->wanted & ~triggered))
            return true;
    return false;
}

static const char *how_undone(search *self, const webcal_removal *removal)
{
    webcal_value chosen = fold(self, removal->where);
    if (webcal_value_is_true(chosen) && webcal_node_has(removal->where, NODE_COLUMN))
        return "singles out this document";
    if (webcal_value_is_true(chosen) && !removal->till)
        return "removes every document";
    if (!webcal_fold_is_false(chosen) && is_set_off_by(self, removal))
        return "can remove it, and thereby triggers the prefetch again";
    return NULL;
}

static bool check_prefetch(const webcal_node *node, void *context)
{
    search *self = context;
    if (node->kind != NODE_PREFETCH)
        return false;
    WEBCAL_EACH (term, node) {
        self->url = NULL;
        self->url = webcal_value_text(fold(self, (*term)->left));
        CA_EACH (const webcal_node *, removal, self->removals) {
            if (++self->pairs > MOST_PAIRS)
                return true;
            const char *how = how_undone(self, (*removal)->target);
            if (how)
                webcal_error(self->report, (*term)->place,
                             "leave the document out of that Where, or do not prefetch it",
                             "a removal undoes this prefetch: the Remove at %s %s",
                             webcal_place_name((*removal)->place, self->report->pool), how);
        }
    }
    return false;
}

static bool collect_removal(const webcal_node *node, void *removals)
{
    if (node->kind == NODE_REMOVE)
        APR_ARRAY_PUSH((apr_array_header_t *)removals, const webcal_node *) = node;
    return false;
}

void webcal_analyse_prefetches(const ca_webcal_program *program, webcal_report *report)
{
    search self = {.program = program,
                   .report = report,
                   .removals = apr_array_make(report->pool, 4, sizeof(void *)),
                   .cache_size = WEBCAL_LATER};
    CA_EACH (const webcal_state *, state, program->states)
        CA_EACH (const webcal_rule, rule, (*state)->rules)
            webcal_node_find(rule->action, collect_removal, self.removals);
    CA_EACH (const webcal_state *, state, program->states) {
        self.state = *state;
        self.rule = NULL;
        webcal_node_find(self.state->entry, check_prefetch, &self);
        CA_EACH (const webcal_rule, rule, self.state->rules) {
            self.rule = rule;
            webcal_node_find(rule->action, check_prefetch, &self);
        }
    }
}
