#include "evict/heap.h"

void ca_heap_init(ca_heap *heap, apr_pool_t *pool)
{
    *heap = (ca_heap){apr_array_make(pool, 64, sizeof(ca_heap_node *)), 0};
}

static ca_heap_node *at(const ca_heap *heap, int place)
{
    return APR_ARRAY_IDX(heap->nodes, place - 1, ca_heap_node *);
}

static void put(ca_heap *heap, ca_heap_node *node, int place)
{
    APR_ARRAY_IDX(heap->nodes, place - 1, ca_heap_node *) = node;
    node->place = place;
}

static bool precedes(const ca_heap_node *one, const ca_heap_node *other)
{
    return one->rank != other->rank ? one->rank < other->rank : one->turn < other->turn;
}

/* Puts the node where it belongs, starting from a place that is vacant. */
static void settle(ca_heap *heap, ca_heap_node *node, int place)
{
    for (; place > 1 && precedes(node, at(heap, place / 2)); place /= 2)
        put(heap, at(heap, place / 2), place);
    for (int child = 2 * place; child <= heap->nodes->nelts; place = child, child *= 2) {
        child += child < heap->nodes->nelts && precedes(at(heap, child + 1), at(heap, child));
        if (!precedes(at(heap, child), node))
            break;
        put(heap, at(heap, child), place);
    }
    put(heap, node, place);
}

void ca_heap_place(ca_heap *heap, ca_heap_node *node, int64_t rank)
{
    node->rank = rank;
    node->turn = heap->turns++;
    if (!node->place) {
        APR_ARRAY_PUSH(heap->nodes, ca_heap_node *) = node;
        node->place = heap->nodes->nelts;
    }
    settle(heap, node, node->place);
}

void ca_heap_remove(ca_heap *heap, ca_heap_node *node)
{
    if (!node->place)
        return;
    ca_heap_node *last = *(ca_heap_node **)apr_array_pop(heap->nodes);
    if (last != node)
        settle(heap, last, node->place);
    node->place = 0;
}

ca_heap_node *ca_heap_first(const ca_heap *heap)
{
    return heap->nodes->nelts ? at(heap, 1) : NULL;
}
