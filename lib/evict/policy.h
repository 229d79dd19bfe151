/* Eviction policies. A policy only puts items in order: its user owns them, counts the space, and
 * says when one must go. No policy reads a clock, a file or a socket. */
#ifndef CA_POLICY_H
#define CA_POLICY_H

#include "core/text.h"

/* An item stays at one address from its admission until it is forgotten. */
typedef struct {
    uint64_t id;
    int64_t size;        /* bytes */
    int64_t cost;        /* of a miss, in microseconds */
    int64_t last_access; /* on any clock; the daemon learns of accesses late, and out of order */
    void *note;          /* the policy's own */
} ca_item;

typedef struct {
    const char *name;
    /* The state lives as long as `pool`, and is the first argument of the rest. */
    void *(*make)(apr_pool_t *pool);
    void (*admit)(void *state, ca_item *item);
    /* The item has been read `reads` more times. With 0, only its fields have changed. */
    void (*touch)(void *state, ca_item *item, int64_t reads);
    /* The item that should go next, or NULL if there is none. It stays until it is forgotten. */
    ca_item *(*victim)(void *state);
    /* `evicted` tells a victim from an item that was purged or has expired. */
    void (*forget)(void *state, ca_item *item, bool evicted);
} ca_policy;

extern const ca_policy ca_policy_lru;

#endif
