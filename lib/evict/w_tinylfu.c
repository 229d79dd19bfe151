/* W-TinyLFU (Einziger, Friedman and Manes, 2017). New items pass through a small LRU window. The
 * oldest there displaces the next victim of the main part, a segmented LRU, only if it has been
 * asked for more often of late. */
#include "evict/queued.h"
#include "evict/sketch.h"

#define WINDOW_SHARE 100 /* one part in so many */
#define PROBATION_SHARE 5

typedef struct {
    const ca_setting *setting;
    ca_slab notes;
    ca_chain window, probation, protected;
    ca_sketch sketch;
} w_tinylfu;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    w_tinylfu *self = apr_pcalloc(pool, sizeof *self);
    self->setting = setting;
    self->notes = CA_SLAB(ca_queued, pool);
    ca_sketch_init(&self->sketch, pool);
    return self;
}

static int64_t main_room(const w_tinylfu *self)
{
    return self->setting->capacity - CA_MAX(self->setting->capacity / WINDOW_SHARE, 1);
}

static void count(w_tinylfu *self, const ca_item *item, int64_t reads)
{
    int64_t items = self->window.count + self->probation.count + self->protected.count;
    for (int64_t i = 0; i < CA_MIN(reads, CA_SKETCH_MOST); i++)
        ca_sketch_add(&self->sketch, item->id, items);
}

/* What overflows the window needs to beat nobody while the main part has room for it. */
static void drain_window(w_tinylfu *self)
{
    int64_t room = main_room(self);
    while (self->window.count > 1 && self->window.size > self->setting->capacity - room &&
           self->probation.size + self->protected.size + self->window.oldest->size <= room)
        ca_chain_join(&self->probation, self->window.oldest);
}

static void admit(void *state, ca_item *item)
{
    w_tinylfu *self = state;
    ca_queued_enter(&self->notes, &self->window, item);
    count(self, item, 1);
    drain_window(self);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    w_tinylfu *self = state;
    ca_chain_link *link = item->note;
    ca_chain_resize(link, item->size);
    if (!reads)
        return;
    count(self, item, reads);
    ca_chain_join(link->chain == &self->window ? &self->window : &self->protected, link);
    while (self->protected.size > main_room(self) - main_room(self) / PROBATION_SHARE &&
           self->protected.oldest)
        ca_chain_join(&self->probation, self->protected.oldest);
}

static ca_item *victim(void *state)
{
    w_tinylfu *self = state;
    const ca_queued *candidate = ca_queued_oldest(&self->window);
    const ca_queued *holder =
        ca_queued_oldest(self->probation.count ? &self->probation : &self->protected);
    if (!holder || !candidate)
        return holder ? holder->item : candidate ? candidate->item : NULL;
    bool main_overflows = self->probation.size + self->protected.size > main_room(self);
    return main_overflows || ca_sketch_count(&self->sketch, candidate->item->id) >
                                 ca_sketch_count(&self->sketch, holder->item->id)
               ? holder->item
               : candidate->item;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    (void)evicted;
    w_tinylfu *self = state;
    ca_queued_forget(&self->notes, item);
}

const ca_policy ca_policy_w_tinylfu = {"w-tinylfu", false, make, admit, touch, victim, forget};
