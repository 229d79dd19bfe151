/* The note of the policies that keep their items in queues. */
#ifndef CA_QUEUED_H
#define CA_QUEUED_H

#include "evict/chain.h"
#include "evict/memory.h"
#include "evict/policy.h"

typedef struct {
    ca_chain_link link; /* first, so that a link is its note */
    ca_item *item;
    int64_t reads; /* as the policy counts them */
} ca_queued;

static inline ca_queued *ca_queued_oldest(const ca_chain *queue)
{
    return (ca_queued *)queue->oldest;
}

static inline void ca_queued_enter(ca_slab *notes, ca_chain *queue, ca_item *item)
{
    ca_queued *note = item->note = ca_slab_take(notes);
    note->item = item;
    note->link.size = item->size;
    ca_chain_join(queue, &note->link);
}

static inline void ca_queued_forget(ca_slab *notes, ca_item *item)
{
    ca_chain_leave(item->note);
    ca_slab_give(notes, item->note);
    item->note = NULL;
}

#endif
