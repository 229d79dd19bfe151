/* What a policy remembers of the items that it evicted last: a number for each. */
#ifndef CA_GHOSTS_H
#define CA_GHOSTS_H

#include "evict/map.h"

typedef struct {
    ca_map numbers;        /* by id, the ghost's place in the order of all evictions, from 1 */
    struct ca_ghost *ring; /* those from `oldest` to before `next` */
    uint64_t oldest, next, mask;
} ca_ghosts;

void ca_ghosts_init(ca_ghosts *ghosts, apr_pool_t *pool);
/* Adds one, and lets go of all but the last `most` that were added. */
void ca_ghosts_add(ca_ghosts *ghosts, uint64_t id, int64_t value, int64_t most);
/* Takes one out. False if it is not there. */
bool ca_ghosts_take(ca_ghosts *ghosts, uint64_t id, int64_t *value);

#endif
