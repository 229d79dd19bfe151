#include "evict/ranking.h"

void *ca_ranking_make(size_t state_size, size_t note_size, apr_pool_t *pool)
{
    ca_ranking *ranking = apr_pcalloc(pool, state_size);
    ca_heap_init(&ranking->order, pool);
    ranking->notes = (ca_slab){.pool = pool, .size = note_size};
    return ranking;
}

void *ca_ranking_enter(ca_ranking *ranking, ca_item *item)
{
    ca_ranked *note = ca_slab_take(&ranking->notes);
    note->item = item;
    return item->note = note;
}

ca_item *ca_ranking_victim(void *state)
{
    const ca_ranking *ranking = state;
    ca_heap_node *node = ca_heap_first(&ranking->order);
    return node ? CA_OWNER(ca_ranked, node, node)->item : NULL;
}

void ca_ranking_forget(void *state, ca_item *item, bool evicted)
{
    (void)evicted;
    ca_ranking *ranking = state;
    ca_ranked *note = item->note;
    ca_heap_remove(&ranking->order, &note->node);
    ca_slab_give(&ranking->notes, note);
    item->note = NULL;
}
