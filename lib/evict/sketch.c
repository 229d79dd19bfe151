/* Counters have four bits. An id's four lie in one block, which is a line of the CPU's cache. */
#include "evict/sketch.h"

#include "evict/memory.h"

#define ROWS 4
#define BLOCK_WORDS 8
#define ITEMS_A_BLOCK 4
#define FEWEST_BLOCKS 256

typedef struct {
    uint64_t *word;
    unsigned shift;
} counter;

static size_t bytes_of(const ca_sketch *sketch)
{
    return sketch->blocks * BLOCK_WORDS * sizeof(uint64_t);
}

void ca_sketch_init(ca_sketch *sketch, apr_pool_t *pool)
{
    *sketch = (ca_sketch){.pool = pool, .blocks = FEWEST_BLOCKS};
    sketch->words = ca_memory_take(bytes_of(sketch), pool);
}

static counter counter_of(const ca_sketch *sketch, uint64_t id, size_t row)
{
    uint64_t *block = sketch->words + (id & (sketch->blocks - 1)) * BLOCK_WORDS;
    unsigned choice = id >> (28 + 5 * row) & 31;
    return (counter){block + 2 * row + choice / 16, choice % 16 * 4};
}

static int value_of(counter place)
{
    return (int)(*place.word >> place.shift & CA_SKETCH_MOST);
}

int ca_sketch_count(const ca_sketch *sketch, uint64_t id)
{
    int least = CA_SKETCH_MOST;
    for (size_t row = 0; row < ROWS; row++)
        least = CA_MIN(least, value_of(counter_of(sketch, id, row)));
    return least;
}

/* Both halves start as copies, so every id keeps its count. */
static void grow(ca_sketch *sketch)
{
    size_t size = bytes_of(sketch);
    char *words = ca_memory_take(2 * size, sketch->pool);
    memcpy(words, sketch->words, size);
    memcpy(words + size, sketch->words, size);
    ca_memory_release(sketch->words, sketch->pool);
    sketch->words = (void *)words;
    sketch->blocks *= 2;
}

static void halve(ca_sketch *sketch)
{
    for (size_t i = 0; i < sketch->blocks * BLOCK_WORDS; i++)
        sketch->words[i] = sketch->words[i] >> 1 & 0x7777777777777777ULL;
    sketch->additions = 0;
}

void ca_sketch_add(ca_sketch *sketch, uint64_t id, int64_t items)
{
    if ((size_t)items > sketch->blocks * ITEMS_A_BLOCK)
        grow(sketch);
    int least = ca_sketch_count(sketch, id);
    if (least == CA_SKETCH_MOST)
        return;
    for (size_t row = 0; row < ROWS; row++) {
        counter place = counter_of(sketch, id, row);
        *place.word += (uint64_t)(value_of(place) == least) << place.shift;
    }
    if (++sketch->additions >= CA_SKETCH_PERIOD * CA_MAX(items, CA_SKETCH_FEWEST_ITEMS))
        halve(sketch);
}
