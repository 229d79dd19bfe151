/* A count-min sketch of how often ids were seen of late. It may guess too high, never too low. */
#ifndef CA_SKETCH_H
#define CA_SKETCH_H

#include "core/text.h"

#define CA_SKETCH_MOST 15
/* All counts are halved after so many additions for each item that it is made for. */
#define CA_SKETCH_PERIOD 10
#define CA_SKETCH_FEWEST_ITEMS 16

typedef struct {
    apr_pool_t *pool;
    uint64_t *words;
    size_t blocks;
    int64_t additions;
} ca_sketch;

void ca_sketch_init(ca_sketch *sketch, apr_pool_t *pool);
/* Counts the id once more, for a cache that holds `items`. */
void ca_sketch_add(ca_sketch *sketch, uint64_t id, int64_t items);
int ca_sketch_count(const ca_sketch *sketch, uint64_t id);

#endif
