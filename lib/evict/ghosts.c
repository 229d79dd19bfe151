#include "evict/ghosts.h"

#include "evict/memory.h"

#define FEWEST 16
#define LOOK_AHEAD 8

typedef struct ca_ghost {
    uint64_t id;
    int64_t value;
} ghost;

void ca_ghosts_init(ca_ghosts *ghosts, apr_pool_t *pool)
{
    *ghosts = (ca_ghosts){.oldest = 1, .next = 1, .mask = FEWEST - 1};
    ghosts->ring = ca_memory_take(FEWEST * sizeof(ghost), pool);
    ca_map_init(&ghosts->numbers, pool);
}

static ghost *at(const ca_ghosts *ghosts, uint64_t number)
{
    return &ghosts->ring[number & ghosts->mask];
}

static void grow(ca_ghosts *ghosts)
{
    ca_ghosts outgrown = *ghosts;
    ghosts->mask = 2 * ghosts->mask + 1;
    ghosts->ring = ca_memory_take((ghosts->mask + 1) * sizeof(ghost), ghosts->numbers.pool);
    for (uint64_t number = ghosts->oldest; number < ghosts->next; number++)
        *at(ghosts, number) = *at(&outgrown, number);
    ca_memory_release(outgrown.ring, ghosts->numbers.pool);
}

static void drop_oldest(ca_ghosts *ghosts)
{
    uint64_t number = ghosts->oldest++, id = at(ghosts, number)->id;
    ca_map_expect(&ghosts->numbers, at(ghosts, number + LOOK_AHEAD)->id);
    if (ca_map_get(&ghosts->numbers, id).number == number)
        ca_map_remove(&ghosts->numbers, id);
}

void ca_ghosts_add(ca_ghosts *ghosts, uint64_t id, int64_t value, int64_t most)
{
    if (ghosts->next - ghosts->oldest > ghosts->mask)
        grow(ghosts);
    *at(ghosts, ghosts->next) = (ghost){id, value};
    ca_map_set(&ghosts->numbers, id, (ca_map_value){.number = ghosts->next++});
    while (ghosts->next - ghosts->oldest > (uint64_t)most)
        drop_oldest(ghosts);
}

bool ca_ghosts_take(ca_ghosts *ghosts, uint64_t id, int64_t *value)
{
    uint64_t number = ca_map_get(&ghosts->numbers, id).number;
    if (!number)
        return false;
    *value = at(ghosts, number)->value;
    ca_map_remove(&ghosts->numbers, id);
    return true;
}
