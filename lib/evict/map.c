/* Linear probing, at most half full. */
#include "evict/map.h"

#include <sys/random.h>

#include "evict/memory.h"

#define FEWEST_SLOTS 16

typedef struct ca_map_slot {
    uint64_t key;
    ca_map_value value;
} slot;

void ca_map_init(ca_map *map, apr_pool_t *pool)
{
    uint64_t secret = 0;
    if (getrandom(&secret, sizeof secret, GRND_NONBLOCK) != sizeof secret)
        secret = 0x9e3779b97f4a7c15ULL;
    *map = (ca_map){pool, ca_memory_take(FEWEST_SLOTS * sizeof(slot), pool), 0, FEWEST_SLOTS - 1,
                    secret | 1};
}

static size_t home(const ca_map *map, uint64_t key)
{
    return (key * map->multiplier) >> 32 & map->mask;
}

/* The key's slot, or the vacant one where it would go. */
static slot *find(const ca_map *map, uint64_t key)
{
    size_t at = home(map, key);
    while (map->slots[at].value.number && map->slots[at].key != key)
        at = (at + 1) & map->mask;
    return &map->slots[at];
}

ca_map_value ca_map_get(const ca_map *map, uint64_t key)
{
    return find(map, key)->value;
}

void ca_map_expect(const ca_map *map, uint64_t key)
{
    __builtin_prefetch(&map->slots[home(map, key)]);
}

static void grow(ca_map *map)
{
    slot *outgrown = map->slots, *end = outgrown + map->mask + 1;
    map->mask = 2 * map->mask + 1;
    map->slots = ca_memory_take((map->mask + 1) * sizeof(slot), map->pool);
    for (const slot *each = outgrown; each < end; each++)
        if (each->value.number)
            *find(map, each->key) = *each;
    ca_memory_release(outgrown, map->pool);
}

void ca_map_set(ca_map *map, uint64_t key, ca_map_value value)
{
    slot *found = find(map, key);
    map->count += !found->value.number;
    *found = (slot){key, value};
    if (2 * map->count > map->mask)
        grow(map);
}

void ca_map_remove(ca_map *map, uint64_t key)
{
    size_t hole = (size_t)(find(map, key) - map->slots), mask = map->mask;
    if (!map->slots[hole].value.number)
        return;
    for (size_t at = (hole + 1) & mask; map->slots[at].value.number; at = (at + 1) & mask)
        if (((at - home(map, map->slots[at].key)) & mask) >= ((at - hole) & mask)) {
            map->slots[hole] = map->slots[at];
            hole = at;
        }
    map->slots[hole] = (slot){0};
    map->count--;
}
