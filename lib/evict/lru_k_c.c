/* Content-sensitive LRU-K (Cheng and Kambayashi, 2002). LRU-K chooses a semantic region, whose
 * reads are those of all its members, and LRU-K-S an item in it. */
#include "evict/knowledge.h"
#include "evict/shelves.h"

typedef struct {
    ca_history history;
    int64_t members;
    ca_shelves shelves;
} region;

typedef struct {
    ca_remembered remembered;
    struct ca_shelf *shelf;
    region *home;
} content_note;

typedef struct {
    ca_histories histories;
    const ca_setting *setting;
    region regions[CA_REGIONS];
} lru_k_c;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    lru_k_c *self = ca_histories_make(sizeof *self, sizeof(content_note), pool);
    self->setting = setting;
    for (region *each = self->regions; each < self->regions + CA_REGIONS; each++) {
        each->history = (ca_history){CA_HISTORY_NEVER, CA_HISTORY_NEVER};
        each->shelves.pool = pool;
    }
    return self;
}

/* An item that moves brings its last read along: the daemon learns of a region after the read. */
static void place(lru_k_c *self, const ca_item *item, int64_t reads)
{
    content_note *note = item->note;
    const ca_known_page *known =
        ca_knowledge_find(self->setting->knowledge, ca_page_key_of(item->id));
    region *home = known ? &self->regions[known->region] : note->home ? note->home : self->regions;
    if (note->home)
        note->home->members--;
    home->members++;
    if (reads || item->last_access > home->history.last)
        ca_history_add(&home->history, item->last_access, 1);
    note->home = home;
    ca_shelves_place(&home->shelves, &note->shelf, &note->remembered.ranked,
                     ca_history_rank(note->remembered.history));
}

static void admit(void *state, ca_item *item)
{
    ca_histories_enter(state, item);
    place(state, item, 1);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    ca_histories_read(state, item, reads);
    place(state, item, reads);
}

static ca_item *victim(void *state)
{
    lru_k_c *self = state;
    region *coldest = NULL;
    for (region *each = self->regions; each < self->regions + CA_REGIONS; each++)
        if (each->members &&
            (!coldest || ca_history_rank(each->history) < ca_history_rank(coldest->history)))
            coldest = each;
    return coldest ? ca_shelves_worst(&coldest->shelves, self->histories.now).item : NULL;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    content_note *note = item->note;
    note->home->members--;
    ca_shelves_remove(&note->shelf, &note->remembered.ranked);
    ca_histories_forget(state, item, evicted);
}

const ca_policy ca_policy_lru_k_c = {"lru-k-c", true, make, admit, touch, victim, forget};
