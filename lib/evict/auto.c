/* Evicts as the leader of a contest says. Every candidate keeps the real items in its own order
 * all the time, so that the lead can change at once and at no cost. */
#include "evict/contest.h"
#include "evict/heap.h"
#include "evict/memory.h"

typedef struct {
    ca_item *item;
    ca_item copies[CA_CANDIDATES];
} auto_note;

typedef struct {
    ca_contest *contest;
    void *orders[CA_CANDIDATES];
    ca_slab notes;
} automatic;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    automatic *self = apr_pcalloc(pool, sizeof *self);
    self->contest = ca_contest_make(setting, pool);
    for (int i = 0; i < CA_CANDIDATES; i++)
        self->orders[i] = ca_candidates[i]->make(setting, pool);
    self->notes = CA_SLAB(auto_note, pool);
    return self;
}

static ca_item *updated_copy(const ca_item *item, int candidate)
{
    auto_note *note = item->note;
    ca_item *copy = &note->copies[candidate];
    *copy = (ca_item){item->id, item->size, item->cost, item->last_access, copy->note};
    return copy;
}

static void admit(void *state, ca_item *item)
{
    automatic *self = state;
    auto_note *note = item->note = ca_slab_take(&self->notes);
    note->item = item;
    for (int i = 0; i < CA_CANDIDATES; i++)
        ca_candidates[i]->admit(self->orders[i], updated_copy(item, i));
    ca_contest_read(self->contest, item, 1);
}

/* So that the waits for the candidates' notes overlap. */
static void expect_notes(const auto_note *note)
{
    for (int i = 0; i < CA_CANDIDATES; i++)
        __builtin_prefetch(note->copies[i].note);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    automatic *self = state;
    expect_notes(item->note);
    ca_contest_read(self->contest, item, reads);
    for (int i = 0; i < CA_CANDIDATES; i++)
        ca_candidates[i]->touch(self->orders[i], updated_copy(item, i), reads);
}

static ca_item *victim(void *state)
{
    automatic *self = state;
    int leader = ca_contest_leader(self->contest);
    ca_item *copy = ca_candidates[leader]->victim(self->orders[leader]);
    return copy ? CA_OWNER(auto_note, copies, copy - leader)->item : NULL;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    automatic *self = state;
    auto_note *note = item->note;
    expect_notes(note);
    if (!evicted)
        ca_contest_purge(self->contest, item);
    for (int i = 0; i < CA_CANDIDATES; i++)
        ca_candidates[i]->forget(self->orders[i], &note->copies[i], evicted);
    ca_slab_give(&self->notes, note);
    item->note = NULL;
}

const ca_policy *ca_auto_leader(const void *state)
{
    const automatic *self = state;
    return ca_candidates[ca_contest_leader(self->contest)];
}

const ca_contest *ca_auto_contest(const void *state)
{
    const automatic *self = state;
    return self->contest;
}

const ca_policy ca_policy_auto = {"auto", false, make, admit, touch, victim, forget};
