/* Popular-path-aware LRU-K (Cheng and Kambayashi, 2002). A read of the first page of a popular path
 * foretells one more traversal. So the pages further on, with their components, rank as if their
 * last two reads were that one and the path's last. */
#include "evict/knowledge.h"

typedef struct {
    ca_histories histories;
    const ca_setting *setting;
    ca_map by_key;
} lru_k_p;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    lru_k_p *self = ca_histories_make(sizeof *self, sizeof(ca_remembered), pool);
    self->setting = setting;
    ca_map_init(&self->by_key, pool);
    return self;
}

static void lift(lru_k_p *self, ca_remembered *note, int64_t rank)
{
    if (note && (!note->ranked.node.place || rank > note->ranked.node.rank))
        ca_heap_place(&self->histories.ranking.order, &note->ranked.node, rank);
}

static void lift_document(lru_k_p *self, ca_page_key page, int64_t rank)
{
    const ca_known_page *known = ca_knowledge_find(self->setting->knowledge, page);
    lift(self, ca_map_get(&self->by_key, page).pointer, rank);
    for (int i = 0; known && i < known->component_count; i++)
        lift(self, ca_map_get(&self->by_key, known->components[i]).pointer, rank);
}

static void note_read(lru_k_p *self, const ca_item *item)
{
    ca_remembered *note = item->note;
    lift(self, note, ca_history_rank(note->history));
    const ca_known_page *known =
        ca_knowledge_find(self->setting->knowledge, ca_page_key_of(item->id));
    for (int i = 0; known && i < CA_KNOWLEDGE_PATHS; i++) {
        const ca_path *path = &known->paths[i];
        for (size_t at = 0; ca_path_is_popular(path) && at < CA_COUNT(path->pages); at++)
            if (path->pages[at])
                lift_document(self, path->pages[at], CA_HISTORY_TIER + path->traversals.last);
    }
}

static void admit(void *state, ca_item *item)
{
    lru_k_p *self = state;
    ca_map_set(&self->by_key, ca_page_key_of(item->id),
               (ca_map_value){ca_histories_enter(state, item)});
    note_read(self, item);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    ca_histories_read(state, item, reads);
    if (reads)
        note_read(state, item);
}

static void forget(void *state, ca_item *item, bool evicted)
{
    lru_k_p *self = state;
    if (ca_map_get(&self->by_key, ca_page_key_of(item->id)).pointer == item->note)
        ca_map_remove(&self->by_key, ca_page_key_of(item->id));
    ca_histories_forget(state, item, evicted);
}

const ca_policy ca_policy_lru_k_p = {"lru-k-p",         true,  make, admit, touch,
                                     ca_ranking_victim, forget};
