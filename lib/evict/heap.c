/* A slot has a copy of its node's key, so that comparing reads no node. When a rank is raised the
 * copy stays too low, and is put right only if it comes to the top: most never do. */
#include "evict/heap.h"

#include "evict/memory.h"

#define CHILDREN 4

typedef struct ca_heap_slot {
    int64_t rank;
    uint64_t turn;
    ca_heap_node *node;
} slot;

void ca_heap_init(ca_heap *heap, apr_pool_t *pool)
{
    *heap = (ca_heap){.pool = pool};
}

static slot slot_of(ca_heap_node *node)
{
    return (slot){node->rank, node->turn, node};
}

static void put(const ca_heap *heap, slot content, int position)
{
    heap->slots[position] = content;
    content.node->place = position + 1;
}

static bool precedes(const slot *one, const slot *other)
{
    return (one->rank < other->rank) | ((one->rank == other->rank) & (one->turn < other->turn));
}

static int least_child(const ca_heap *heap, int position)
{
    int least = CHILDREN * position + 1, end = CA_MIN(least + CHILDREN, heap->count);
    for (int child = least; child < end && CHILDREN * (int64_t)child < heap->count; child++)
        __builtin_prefetch(&heap->slots[CHILDREN * child + 2]);
    for (int child = least + 1; child < end; child++)
        least = precedes(&heap->slots[child], &heap->slots[least]) ? child : least;
    return least;
}

/* Puts the content where it belongs, starting from a position that is vacant. */
static void settle(const ca_heap *heap, slot content, int position)
{
    while (position > 0 && precedes(&content, &heap->slots[(position - 1) / CHILDREN])) {
        put(heap, heap->slots[(position - 1) / CHILDREN], position);
        position = (position - 1) / CHILDREN;
    }
    for (int child; (child = least_child(heap, position)) < heap->count; position = child) {
        if (!precedes(&heap->slots[child], &content))
            break;
        put(heap, heap->slots[child], position);
    }
    put(heap, content, position);
}

static void grow(ca_heap *heap)
{
    slot *outgrown = heap->slots;
    heap->room = CA_MAX(heap->room + heap->room / 4, 16);
    heap->slots = ca_memory_take((size_t)heap->room * sizeof(slot), heap->pool);
    if (outgrown)
        memcpy(heap->slots, outgrown, (size_t)heap->count * sizeof(slot));
    ca_memory_release(outgrown, heap->pool);
}

void ca_heap_place(ca_heap *heap, ca_heap_node *node, int64_t rank)
{
    bool raised = node->place && rank >= node->rank;
    node->rank = rank;
    node->turn = heap->turns++;
    if (raised)
        return;
    if (!node->place && heap->count == heap->room)
        grow(heap);
    settle(heap, slot_of(node), node->place ? node->place - 1 : heap->count++);
}

void ca_heap_remove(ca_heap *heap, ca_heap_node *node)
{
    if (!node->place)
        return;
    slot last = heap->slots[--heap->count];
    if (last.node != node)
        settle(heap, last, node->place - 1);
    node->place = 0;
}

ca_heap_node *ca_heap_first(const ca_heap *heap)
{
    if (!heap->count)
        return NULL;
    while (heap->slots[0].turn != heap->slots[0].node->turn)
        settle(heap, slot_of(heap->slots[0].node), 0);
    return heap->slots[0].node;
}
