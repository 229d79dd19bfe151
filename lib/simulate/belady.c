/* Played backwards, the time to an object's next request is an age, which shelves.h can weigh. */
#include "evict/shelves.h"
#include "simulate/replay.h"

typedef struct {
    ca_item item; /* of size 1, unless sizes are weighed */
    ca_ranked ranked;
    struct ca_shelf *shelf;
} foreseen;

/* For each request, how many follow the next one for its object, plus 1; or 0 if there is none. */
static int32_t *foresee(const ca_trace *trace, apr_pool_t *pool)
{
    int32_t *next = ca_memory_take((size_t)trace->request_count * sizeof *next, pool);
    int32_t *latest = ca_memory_take((size_t)trace->object_count * sizeof *latest, pool);
    for (int32_t i = trace->request_count; i-- > 0;) {
        next[i] = latest[trace->requests[i].object];
        latest[trace->requests[i].object] = trace->request_count - i;
    }
    return next;
}

ca_score ca_replay_belady(const ca_trace *trace, bool by_size, int64_t capacity, apr_pool_t *pool)
{
    ca_score score = {0};
    ca_shelves shelves = {0};
    apr_pool_create(&shelves.pool, pool);
    const int32_t *next = foresee(trace, shelves.pool);
    foreseen *all = ca_memory_take((size_t)trace->object_count * sizeof *all, shelves.pool);
    for (int64_t i = 0, room = capacity; i < trace->request_count; i++) {
        foreseen *asked = &all[trace->requests[i].object];
        int64_t size = trace->objects[asked - all].size;
        ca_score_count(&score, trace, &trace->requests[i], asked->shelf);
        if (size > capacity)
            continue;
        for (room -= asked->shelf ? 0 : size; room < 0;) {
            ca_item *item = ca_shelves_worst(&shelves, trace->request_count - i).item;
            foreseen *victim = CA_OWNER(foreseen, item, item);
            ca_shelves_remove(&victim->shelf, &victim->ranked);
            room += trace->objects[victim - all].size;
        }
        asked->item.size = by_size ? size : 1;
        asked->ranked.item = &asked->item;
        ca_shelves_place(&shelves, &asked->shelf, &asked->ranked,
                         next[i] ? CA_HISTORY_TIER + next[i] : 0);
    }
    apr_pool_destroy(shelves.pool);
    return score;
}
