/* What the policies share that give each item one number, and evict the lowest. */
#ifndef CA_RANKING_H
#define CA_RANKING_H

#include "evict/heap.h"
#include "evict/memory.h"
#include "evict/policy.h"

/* An item's note, or the start of it. */
typedef struct {
    ca_heap_node node;
    ca_item *item;
} ca_ranked;

/* A policy's state, or the start of it. */
typedef struct {
    ca_heap order;
    ca_slab notes;
} ca_ranking;

void *ca_ranking_make(size_t state_size, size_t note_size, apr_pool_t *pool);
/* Gives the item a note, which is yet to be placed. */
void *ca_ranking_enter(ca_ranking *ranking, ca_item *item);
/* These two fit a ca_policy. */
ca_item *ca_ranking_victim(void *state);
void ca_ranking_forget(void *state, ca_item *item, bool evicted);

#endif
