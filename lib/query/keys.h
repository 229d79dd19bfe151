/* Keys for the query directory. If a query is contained in a cached one, then the cached query's
 * required keys, and one of its alternatives if it has any, are among the query's probes. */
#ifndef CA_KEYS_H
#define CA_KEYS_H

#include "query/condition.h"

#define CA_KEYS_REQUIRED 6
#define CA_KEYS_ALTERNATIVES 16

/* Which kinds of keys exist, so that no others are probed for. */
typedef struct {
    uint64_t widths[CA_LIMIT_COLUMNS]; /* of ranges */
    unsigned piece_lengths;            /* of patterns */
} ca_key_shapes;

typedef struct {
    uint64_t required[CA_KEYS_REQUIRED], alternatives[CA_KEYS_ALTERNATIVES];
    int required_count, alternative_count;
} ca_keys;

/* Adds to `shapes`, unless that is NULL. A smaller key tends to be the rarer one. */
ca_keys ca_keys_of(const ca_condition *condition, ca_key_shapes *shapes);

/* The least and the greatest value that a condition lets a field of numbers or dates have, rounded.
 * A contained query's bounds lie within its super-query's. */
typedef struct {
    float low, high;
} ca_bounds;

ca_bounds ca_keys_bounds(const ca_condition *condition, int position);
/* The field whose bounds tell the most about the condition; -1 if it bounds none. */
int ca_keys_bounded_column(const ca_condition *condition);

/* Whether it is of a kind that a query has few probes of: not a word, nor a piece of one. */
bool ca_key_is_scarce(uint64_t key);

typedef void ca_key_visitor(void *context, uint64_t key);
/* A probe may come more than once. */
void ca_keys_probe(const ca_condition *condition, const ca_key_shapes *shapes,
                   ca_key_visitor *visit, void *context);

#endif
