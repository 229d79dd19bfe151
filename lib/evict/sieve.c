/* SIEVE (Zhang and others, 2024). A hand goes from old to new, and stops at the first item that
 * has not been read since the hand last passed it. */
#include "evict/queued.h"

typedef struct {
    ca_slab notes;
    ca_chain queue;
    ca_chain_link *hand; /* NULL for the oldest */
} sieve;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    (void)setting;
    sieve *self = apr_pcalloc(pool, sizeof *self);
    self->notes = CA_SLAB(ca_queued, pool);
    return self;
}

static void admit(void *state, ca_item *item)
{
    sieve *self = state;
    ca_queued_enter(&self->notes, &self->queue, item);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    (void)state;
    ca_queued *note = item->note;
    note->reads += reads;
}

static ca_item *victim(void *state)
{
    sieve *self = state;
    for (; self->queue.count; self->hand = self->hand->newer) {
        self->hand = self->hand ? self->hand : self->queue.oldest;
        ca_queued *note = (ca_queued *)self->hand;
        if (!note->reads)
            return note->item;
        note->reads = 0;
    }
    return NULL;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    (void)evicted;
    sieve *self = state;
    ca_chain_link *link = item->note;
    if (self->hand == link)
        self->hand = link->newer;
    ca_queued_forget(&self->notes, item);
}

const ca_policy ca_policy_sieve = {"sieve", false, make, admit, touch, victim, forget};
