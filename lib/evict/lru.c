/* Least recently used. A heap, not a list, because accesses need not be reported in order. */
#include "evict/ranking.h"

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    (void)setting;
    return ca_ranking_make(sizeof(ca_ranking), sizeof(ca_ranked), pool);
}

static void admit(void *state, ca_item *item)
{
    ca_ranking *self = state;
    ca_ranked *note = ca_ranking_enter(self, item);
    ca_heap_place(&self->order, &note->node, item->last_access);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    ca_ranking *self = state;
    ca_ranked *note = item->note;
    if (reads || item->last_access != note->node.rank)
        ca_heap_place(&self->order, &note->node, item->last_access);
}

const ca_policy ca_policy_lru = {
    "lru", false, make, admit, touch, ca_ranking_victim, ca_ranking_forget};
