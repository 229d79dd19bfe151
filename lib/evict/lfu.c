/* Least frequently used since admission; among equals, the one that got there first. */
#include "evict/ranking.h"

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    (void)setting;
    return ca_ranking_make(sizeof(ca_ranking), sizeof(ca_ranked), pool);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    ca_ranking *self = state;
    ca_ranked *note = item->note;
    if (reads)
        ca_heap_place(&self->order, &note->node, note->node.rank + reads);
}

static void admit(void *state, ca_item *item)
{
    ca_ranking_enter(state, item);
    touch(state, item, 1);
}

const ca_policy ca_policy_lfu = {
    "lfu", false, make, admit, touch, ca_ranking_victim, ca_ranking_forget};
