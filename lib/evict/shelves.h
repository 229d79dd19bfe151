/* Finds the item with the greatest age x size. That order changes as time passes, but not among
 * items of one size: so sizes are rounded down to three binary digits, each has a heap, and only
 * the heaps' first items compete. */
#ifndef CA_SHELVES_H
#define CA_SHELVES_H

#include "evict/history.h"

#define CA_SHELVES 256

typedef struct {
    apr_pool_t *pool;
    struct ca_shelf *shelves[CA_SHELVES];
    uint64_t filled[CA_SHELVES / 64];
} ca_shelves;

/* `*shelf` is the note's own, and NULL while it is on none. Ranks are as ca_history_rank's. */
void ca_shelves_place(ca_shelves *shelves, struct ca_shelf **shelf, ca_ranked *note, int64_t rank);
void ca_shelves_remove(struct ca_shelf **shelf, ca_ranked *note);

typedef struct {
    ca_item *item; /* NULL if there is none */
    int64_t tier;
    double burden; /* age x size */
} ca_shelved;

/* Of the lowest tier, the item with the greatest burden; of equals, the largest. */
ca_shelved ca_shelves_worst(ca_shelves *shelves, int64_t now);

#endif
