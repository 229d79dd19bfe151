#include <math.h>

#include "webcal/engine.h"
#include "webcal/knapsack.h"

#define STEPS_PER_SEARCH 100000
/* A document can be removed only once, so a long Till does not count against the budget. */
#define STEPS_EARNED_BY_REMOVAL 8

typedef struct {
    double bytes;
    int number;
} group;

typedef struct {
    ca_webcal_entry *entry;
    group *group; /* NULL unless groups are removed */
} candidate;

static void discard(ca_webcal_runtime *runtime, ca_webcal_entry *entry)
{
    ca_webcal_documents_refresh(runtime->documents, entry);
    if (runtime->learner)
        webcal_learner_see_removal(runtime->learner, entry);
    WEBCAL_TELL_HOST(runtime, remove, &entry->document);
    ca_webcal_documents_drop(runtime->documents, entry);
    runtime->totals.removals++;
    runtime->steps += STEPS_EARNED_BY_REMOVAL;
}

void webcal_removal_enforce(ca_webcal_runtime *runtime)
{
    double limit = runtime->host.max_size;
    ca_webcal_documents *documents = runtime->documents;
    for (ca_webcal_entry *entry; limit && documents->footprint > limit &&
                                 (entry = ca_webcal_documents_least_recent(documents));)
        discard(runtime, entry);
}

static group *group_named(apr_hash_t *groups, const char *name)
{
    apr_pool_t *pool = apr_hash_pool_get(groups);
    group *found = apr_hash_get(groups, name, APR_HASH_KEY_STRING);
    if (!found) {
        found = apr_pmemdup(pool, &(group){0, (int)apr_hash_count(groups)}, sizeof *found);
        apr_hash_set(groups, apr_pstrdup(pool, name), APR_HASH_KEY_STRING, found);
    }
    return found;
}

static apr_array_header_t *find_candidates(webcal_frame *frame, const webcal_node *node,
                                           apr_pool_t *pool)
{
    const webcal_removal *removal = node->target;
    apr_array_header_t *candidates = apr_array_make(pool, 64, sizeof(candidate));
    apr_hash_t *groups = apr_hash_make(pool);
    sqlite3_stmt *rows = webcal_query_begin(frame, node, removal->query);
    while (webcal_query_next(frame->runtime, node, rows)) {
        candidate next = {.entry = ca_webcal_documents_at(frame->runtime->documents,
                                                          sqlite3_column_int(rows, 0))};
        if (removal->manner == WEBCAL_FEWEST_GROUPS) {
            const char *name = (const char *)sqlite3_column_text(rows, 1);
            webcal_spend(frame->runtime, node,
                         sqlite3_column_bytes(rows, 1) / WEBCAL_BYTES_PER_STEP);
            next.group = group_named(groups, name ? name : "");
            next.group->bytes += next.entry->document.footprint;
        }
        APR_ARRAY_PUSH(candidates, candidate) = next;
    }
    return candidates;
}

static int largest_first(const void *one, const void *other)
{
    const candidate *first = one, *second = other;
    if (first->group != second->group)
        return first->group->bytes != second->group->bytes
                   ? (first->group->bytes < second->group->bytes ? 1 : -1)
                   : first->group->number - second->group->number;
    double difference = second->entry->document.footprint - first->entry->document.footprint;
    return difference != 0 ? (difference > 0 ? 1 : -1)
                           : first->entry->position - second->entry->position;
}

static void shuffle(ca_webcal_runtime *runtime, candidate *candidates, int count)
{
    for (int i = count - 1; i > 0; i--) {
        int other = (int)(webcal_throw_dice(runtime) * (i + 1));
        candidate held = candidates[i];
        candidates[i] = candidates[other];
        candidates[other] = held;
    }
}

/* Keeps the candidates that free enough, and the least beyond that. Returns their number. */
static int keep_fewest_bytes(webcal_frame *frame, const webcal_node *node, candidate *candidates,
                             int count, apr_pool_t *pool)
{
    const webcal_removal *removal = node->target;
    webcal_value bound = webcal_evaluate(frame, removal->bound);
    if (bound.kind != VALUE_NUMBER)
        return 0;
    double largest =
        removal->till->operation == OPERATION_LESS ? ceil(bound.number) - 1 : floor(bound.number);
    double need = fmin(fmax(frame->runtime->documents->footprint - largest, 0), 0x1p62);
    int64_t *sizes = apr_palloc(pool, sizeof *sizes * (size_t)count);
    bool *chosen = apr_palloc(pool, (size_t)count);
    for (int i = 0; i < count; i++)
        sizes[i] = (int64_t)candidates[i].entry->document.footprint;
    if (webcal_knapsack_choose(sizes, count, (int64_t)need, chosen, pool))
        webcal_spend(frame->runtime, node, STEPS_PER_SEARCH);
    int kept = 0;
    for (int i = 0; i < count; i++)
        if (chosen[i])
            candidates[kept++] = candidates[i];
    return kept;
}

static bool is_done(webcal_frame *frame, const webcal_removal *removal)
{
    return (removal->till && webcal_holds(frame, removal->till)) || frame->runtime->fault;
}

void webcal_removal_run(webcal_frame *frame, const webcal_node *node)
{
    const webcal_removal *removal = node->target;
    if (is_done(frame, removal))
        return;
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, frame->runtime->scratch);
    apr_array_header_t *found = find_candidates(frame, node, pool);
    candidate *candidates = (void *)found->elts;
    int count = found->nelts;
    if (removal->manner == WEBCAL_AT_RANDOM)
        shuffle(frame->runtime, candidates, count);
    else if (removal->manner != WEBCAL_IN_ORDER)
        qsort(candidates, (size_t)count, sizeof *candidates, largest_first);
    if (removal->manner == WEBCAL_FEWEST_BYTES)
        count = keep_fewest_bytes(frame, node, candidates, count, pool);
    for (int i = 0; i < count; i++) {
        bool within_group =
            i && candidates[i].group && candidates[i].group == candidates[i - 1].group;
        if (!within_group && is_done(frame, removal))
            break;
        discard(frame->runtime, candidates[i].entry);
    }
    apr_pool_destroy(pool);
}
