/* S3-FIFO (Yang and others, 2023). New items wait in a small queue. Those that are read there, or
 * come back soon after leaving it, go to the main one, where each read earns one more round. */
#include "evict/ghosts.h"
#include "evict/queued.h"

#define SMALL_SHARE 10 /* one part in so many */
#define READS_TO_STAY 2
#define MOST_ROUNDS 3

typedef struct {
    const ca_setting *setting;
    ca_slab notes;
    ca_chain small, main;
    ca_ghosts ghosts;
} s3_fifo;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    s3_fifo *self = apr_pcalloc(pool, sizeof *self);
    self->setting = setting;
    self->notes = CA_SLAB(ca_queued, pool);
    ca_ghosts_init(&self->ghosts, pool);
    return self;
}

static void admit(void *state, ca_item *item)
{
    s3_fifo *self = state;
    bool returns = ca_ghosts_take(&self->ghosts, item->id, &(int64_t){0});
    ca_queued_enter(&self->notes, returns ? &self->main : &self->small, item);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    (void)state;
    ca_queued *note = item->note;
    note->reads = CA_MIN(note->reads + reads, MOST_ROUNDS);
    ca_chain_resize(&note->link, item->size);
}

static ca_item *victim(void *state)
{
    s3_fifo *self = state;
    while (self->small.count || self->main.count) {
        bool from_small =
            !self->main.count ||
            (self->small.count && self->small.size >= self->setting->capacity / SMALL_SHARE);
        ca_queued *note = ca_queued_oldest(from_small ? &self->small : &self->main);
        if (note->reads < (from_small ? READS_TO_STAY : 1))
            return note->item;
        note->reads = from_small ? 0 : note->reads - 1;
        ca_chain_join(&self->main, &note->link);
    }
    return NULL;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    s3_fifo *self = state;
    const ca_queued *note = item->note;
    if (evicted && note->link.chain == &self->small)
        ca_ghosts_add(&self->ghosts, item->id, 0, self->small.count + self->main.count);
    ca_queued_forget(&self->notes, item);
}

const ca_policy ca_policy_s3_fifo = {"s3-fifo", false, make, admit, touch, victim, forget};
