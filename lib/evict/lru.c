/* Least recently used. A heap, not a list, because accesses need not be reported in order. */
#include "evict/heap.h"
#include "evict/policy.h"

typedef struct lru_note {
    ca_heap_node node;
    ca_item *item;
    struct lru_note *next_spare;
} lru_note;

typedef struct {
    apr_pool_t *pool;
    ca_heap order;
    lru_note *spare;
} lru;

static void *make(apr_pool_t *pool)
{
    lru *self = apr_pcalloc(pool, sizeof *self);
    self->pool = pool;
    ca_heap_init(&self->order, pool);
    return self;
}

static void admit(void *state, ca_item *item)
{
    lru *self = state;
    lru_note *note = self->spare ? self->spare : apr_pcalloc(self->pool, sizeof *note);
    self->spare = note->next_spare;
    note->item = item;
    item->note = note;
    ca_heap_place(&self->order, &note->node, item->last_access);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    lru *self = state;
    lru_note *note = item->note;
    if (reads || item->last_access != note->node.rank)
        ca_heap_place(&self->order, &note->node, item->last_access);
}

static ca_item *victim(void *state)
{
    lru *self = state;
    ca_heap_node *node = ca_heap_first(&self->order);
    return node ? CA_OWNER(lru_note, node, node)->item : NULL;
}

static void forget(void *state, ca_item *item, bool evicted)
{
    (void)evicted;
    lru *self = state;
    lru_note *note = item->note;
    ca_heap_remove(&self->order, &note->node);
    note->next_spare = self->spare;
    self->spare = note;
    item->note = NULL;
}

const ca_policy ca_policy_lru = {"lru", make, admit, touch, victim, forget};
