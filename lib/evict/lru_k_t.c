/* Structure-aware LRU-K (Cheng and Kambayashi, 2002). A component stays while any of its containers
 * does, and is the first to go once the last of them has been evicted. */
#include "evict/knowledge.h"

/* Added to a rank, these put it below or above all plain ones. */
#define GARBAGE (-2 * CA_HISTORY_TIER)
#define HELD (2 * CA_HISTORY_TIER)

/* A page that is in the cache, or is a component of one that is. */
typedef struct {
    ca_page_key key;
    int containers;
    struct structure_note *note;
} share;

typedef struct hold {
    share *component;
    struct hold *next;
} hold;

typedef struct structure_note {
    ca_remembered remembered;
    share *own;
    hold *holds; /* in the order of its components */
} structure_note;

typedef struct {
    ca_histories histories;
    const ca_setting *setting;
    ca_map by_key;
    ca_slab shares, holds;
} lru_k_t;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    lru_k_t *self = ca_histories_make(sizeof *self, sizeof(structure_note), pool);
    self->setting = setting;
    ca_map_init(&self->by_key, pool);
    self->shares = CA_SLAB(share, pool);
    self->holds = CA_SLAB(hold, pool);
    return self;
}

static share *enter_share(lru_k_t *self, ca_page_key key)
{
    share *found = ca_map_get(&self->by_key, key).pointer;
    if (!found) {
        found = ca_slab_take(&self->shares);
        found->key = key;
        ca_map_set(&self->by_key, key, (ca_map_value){found});
    }
    return found;
}

static void place(lru_k_t *self, structure_note *note, int64_t standing)
{
    ca_heap_place(&self->histories.ranking.order, &note->remembered.ranked.node,
                  standing + ca_history_rank(note->remembered.history));
}

/* After its count of containers has left or reached 0, or its page has gone. */
static void review(lru_k_t *self, share *changed, bool abandoned)
{
    if (changed->note) {
        place(self, changed->note, changed->containers ? HELD : abandoned ? GARBAGE : 0);
    } else if (!changed->containers) {
        ca_map_remove(&self->by_key, changed->key);
        ca_slab_give(&self->shares, changed);
    }
}

static void release(lru_k_t *self, hold *holds, bool evicted)
{
    for (hold *next; holds; holds = next) {
        next = holds->next;
        if (!--holds->component->containers)
            review(self, holds->component, evicted);
        ca_slab_give(&self->holds, holds);
    }
}

static bool holds_all(const hold *holds, const ca_known_page *known)
{
    for (int i = 0; i < known->component_count; i++, holds = holds->next)
        if (!holds || holds->component->key != known->components[i])
            return false;
    return !holds;
}

static void hold_components(lru_k_t *self, structure_note *note, const ca_item *item)
{
    const ca_known_page *known =
        ca_knowledge_find(self->setting->knowledge, ca_page_key_of(item->id));
    if (!known || holds_all(note->holds, known))
        return;
    hold *earlier = note->holds;
    note->holds = NULL;
    for (int i = known->component_count; i-- > 0;) {
        hold *added = ca_slab_take(&self->holds);
        *added = (hold){enter_share(self, known->components[i]), note->holds};
        note->holds = added;
        if (!added->component->containers++)
            review(self, added->component, false);
    }
    release(self, earlier, false);
}

static void place_read(lru_k_t *self, structure_note *note)
{
    place(self, note, note->own && note->own->containers ? HELD : 0);
}

static void admit(void *state, ca_item *item)
{
    lru_k_t *self = state;
    structure_note *note = ca_histories_enter(state, item);
    share *own = enter_share(self, ca_page_key_of(item->id));
    if (!own->note) { /* else two pages have one key, and this one is nobody's component */
        own->note = note;
        note->own = own;
    }
    place_read(self, note);
    hold_components(self, note, item);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    ca_histories_read(state, item, reads);
    if (reads)
        place_read(state, item->note);
    hold_components(state, item->note, item);
}

static void forget(void *state, ca_item *item, bool evicted)
{
    structure_note *note = item->note;
    release(state, note->holds, evicted);
    if (note->own) {
        note->own->note = NULL;
        review(state, note->own, false);
    }
    ca_histories_forget(state, item, evicted);
}

const ca_policy ca_policy_lru_k_t = {"lru-k-t",         true,  make, admit, touch,
                                     ca_ranking_victim, forget};
