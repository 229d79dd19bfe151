/* A hash table from well-mixed 64-bit keys to pointers or numbers. */
#ifndef CA_MAP_H
#define CA_MAP_H

#include "core/text.h"

typedef union {
    void *pointer;
    uint64_t number;
} ca_map_value;

typedef struct {
    apr_pool_t *pool;
    struct ca_map_slot *slots;
    size_t count, mask;
    uint64_t multiplier; /* secret, since visitors choose the URLs behind the keys */
} ca_map;

void ca_map_init(ca_map *map, apr_pool_t *pool);
/* Zero for a key that is absent. */
ca_map_value ca_map_get(const ca_map *map, uint64_t key);
/* `value` is not zero. */
void ca_map_set(ca_map *map, uint64_t key, ca_map_value value);
void ca_map_remove(ca_map *map, uint64_t key);
/* Says that the key will soon be asked for. */
void ca_map_expect(const ca_map *map, uint64_t key);

#endif
