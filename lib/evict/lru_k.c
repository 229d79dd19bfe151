/* LRU-K (O'Neil, O'Neil and Weikum, 1993): the item whose last read but one is the oldest. */
#include "evict/history.h"

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    (void)setting;
    return ca_histories_make(sizeof(ca_histories), sizeof(ca_remembered), pool);
}

static void place(ca_histories *self, ca_remembered *note)
{
    ca_heap_place(&self->ranking.order, &note->ranked.node, ca_history_rank(note->history));
}

static void admit(void *state, ca_item *item)
{
    place(state, ca_histories_enter(state, item));
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    ca_histories_read(state, item, reads);
    if (reads)
        place(state, item->note);
}

const ca_policy ca_policy_lru_k = {
    "lru-k", false, make, admit, touch, ca_ranking_victim, ca_histories_forget};
