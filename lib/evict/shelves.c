#include "evict/shelves.h"

typedef struct ca_shelf {
    ca_heap heap;
    double size;
    ca_ranked *first; /* NULL if it has to be looked up */
    int64_t first_rank;
} shelf;

static shelf *shelf_for(ca_shelves *shelves, int64_t size)
{
    size = CA_MAX(size, 1);
    int dropped = CA_MAX(0, 61 - __builtin_clzll((uint64_t)size));
    int number = 4 * dropped + (int)(size >> dropped);
    shelves->filled[number / 64] |= 1ULL << number % 64;
    shelf **found = &shelves->shelves[number];
    if (!*found) {
        *found = apr_pcalloc(shelves->pool, sizeof **found);
        (*found)->size = (double)(size >> dropped << dropped);
        ca_heap_init(&(*found)->heap, shelves->pool);
    }
    return *found;
}

void ca_shelves_remove(struct ca_shelf **shelf, ca_ranked *note)
{
    if (!*shelf)
        return;
    ca_heap_remove(&(*shelf)->heap, &note->node);
    if ((*shelf)->first == note)
        (*shelf)->first = NULL;
    *shelf = NULL;
}

void ca_shelves_place(ca_shelves *shelves, struct ca_shelf **shelf, ca_ranked *note, int64_t rank)
{
    struct ca_shelf *wanted = shelf_for(shelves, note->item->size);
    if (*shelf == wanted && rank == note->node.rank)
        return;
    if (*shelf != wanted)
        ca_shelves_remove(shelf, note);
    *shelf = wanted;
    ca_heap_place(&wanted->heap, &note->node, rank);
    if (wanted->first == note || rank < wanted->first_rank)
        wanted->first = NULL;
}

/* False if the shelf is empty. */
static bool find_first(shelf *each)
{
    if (!each->first && each->heap.count) {
        each->first = CA_OWNER(ca_ranked, node, ca_heap_first(&each->heap));
        each->first_rank = each->first->node.rank;
    }
    return each->first;
}

ca_shelved ca_shelves_worst(ca_shelves *shelves, int64_t now)
{
    const ca_ranked *chosen = NULL;
    ca_shelved worst = {.tier = INT64_MAX};
    for (size_t word = 0; word < CA_COUNT(shelves->filled); word++)
        for (uint64_t left = shelves->filled[word]; left; left &= left - 1) {
            shelf *each = shelves->shelves[64 * word + (size_t)__builtin_ctzll(left)];
            if (!find_first(each)) {
                shelves->filled[word] &= ~(left & -left);
                continue;
            }
            int64_t tier = each->first_rank / CA_HISTORY_TIER;
            double burden = (double)(now + 1 - each->first_rank % CA_HISTORY_TIER) * each->size;
            if (tier < worst.tier || (tier == worst.tier && burden >= worst.burden)) {
                worst = (ca_shelved){NULL, tier, burden};
                chosen = each->first;
            }
        }
    worst.item = chosen ? chosen->item : NULL;
    return worst;
}
