/* A priority queue of nodes that lie inside their owners' own structures. */
#ifndef CA_HEAP_H
#define CA_HEAP_H

#include <stddef.h>

#include "core/text.h"

/* A node of zeros is in no heap. */
typedef struct {
    int64_t rank;
    uint64_t turn; /* among equal ranks, the one placed earlier comes first */
    int place;     /* one more than its position */
} ca_heap_node;

typedef struct {
    apr_pool_t *pool;
    struct ca_heap_slot *slots;
    int count, room;
    uint64_t turns;
} ca_heap;

/* The structure of `type` whose `member` is at `pointer`. */
#define CA_OWNER(type, member, pointer) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

void ca_heap_init(ca_heap *heap, apr_pool_t *pool);
/* Adds the node, or moves it if it is there already. Raising a rank takes constant time. */
void ca_heap_place(ca_heap *heap, ca_heap_node *node, int64_t rank);
/* Does nothing if the node is in no heap. */
void ca_heap_remove(ca_heap *heap, ca_heap_node *node);
/* The node of the lowest rank, or NULL. */
ca_heap_node *ca_heap_first(const ca_heap *heap);

/* The rank of a number that is not negative: such doubles are in the order of their bits. */
static inline int64_t ca_heap_rank_of(double value)
{
    int64_t rank;
    memcpy(&rank, &value, sizeof rank);
    return rank;
}

#endif
