/* Size-adjusted LRU-K (Cheng and Kambayashi, 2002): the least K / (age of the Kth read x size). */
#include "evict/shelves.h"

typedef struct {
    ca_remembered remembered;
    struct ca_shelf *shelf;
} sized_note;

typedef struct {
    ca_histories histories;
    ca_shelves shelves;
} lru_k_s;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    (void)setting;
    lru_k_s *self = ca_histories_make(sizeof *self, sizeof(sized_note), pool);
    self->shelves.pool = pool;
    return self;
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    lru_k_s *self = state;
    sized_note *note = item->note;
    ca_histories_read(state, item, reads);
    ca_shelves_place(&self->shelves, &note->shelf, &note->remembered.ranked,
                     ca_history_rank(note->remembered.history));
}

static void admit(void *state, ca_item *item)
{
    ca_histories_enter(state, item);
    touch(state, item, 0);
}

static ca_item *victim(void *state)
{
    lru_k_s *self = state;
    return ca_shelves_worst(&self->shelves, self->histories.now).item;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    sized_note *note = item->note;
    ca_shelves_remove(&note->shelf, &note->remembered.ranked);
    ca_histories_forget(state, item, evicted);
}

const ca_policy ca_policy_lru_k_s = {"lru-k-s", false, make, admit, touch, victim, forget};
