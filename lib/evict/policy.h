/* Eviction policies. A policy only puts items in order: its user owns them, counts the space, and
 * says when one must go. No policy reads a clock, a file or a socket. docs/eviction.md defines
 * each, and tests/unit/evict_models.c says the same in slow code. */
#ifndef CA_POLICY_H
#define CA_POLICY_H

#include "core/text.h"

/* An item stays at one address from its admission until it is forgotten. */
typedef struct {
    uint64_t id;         /* a well-mixed hash */
    int64_t size;        /* bytes */
    int64_t cost;        /* of a miss, in microseconds; 0 if it is not known */
    int64_t last_access; /* on any clock; the daemon learns of accesses late, and out of order */
    void *note;          /* the policy's own; NULL unless it holds the item */
} ca_item;

/* What a policy knows of its cache. The user keeps it up to date, at one address. */
typedef struct {
    int64_t capacity;               /* bytes */
    struct ca_knowledge *knowledge; /* NULL will do, unless the policy `knows_pages` */
} ca_setting;

typedef struct {
    const char *name;
    bool knows_pages;
    /* The state lives as long as `pool`, and is the first argument of the rest. */
    void *(*make)(const ca_setting *setting, apr_pool_t *pool);
    /* Counts as the item's first read. Room is made before it. */
    void (*admit)(void *state, ca_item *item);
    /* The item has been read `reads` more times. With 0, only its fields have changed, or what is
     * known of its page. */
    void (*touch)(void *state, ca_item *item, int64_t reads);
    /* The item that should go next, or NULL if there is none. It stays until it is forgotten. */
    ca_item *(*victim)(void *state);
    /* `evicted` tells a victim from an item that was purged or has expired. */
    void (*forget)(void *state, ca_item *item, bool evicted);
} ca_policy;

extern const ca_policy ca_policy_lru, ca_policy_lfu, ca_policy_s3_fifo, ca_policy_sieve,
    ca_policy_w_tinylfu, ca_policy_gdsf, ca_policy_lru_k, ca_policy_lru_k_s, ca_policy_lru_k_t,
    ca_policy_lru_k_p, ca_policy_lru_k_c, ca_policy_auto;

/* All of them, then NULL. */
extern const ca_policy *const ca_policies[];

/* Letter case, "-" and "_" do not matter. NULL if there is none of that name. */
const ca_policy *ca_policy_find(const char *name);
/* "lru, lfu, ..." */
const char *ca_policy_names(apr_pool_t *pool);

/* For a state of ca_policy_auto: the policy that it follows at present, and why. */
const ca_policy *ca_auto_leader(const void *state);
const struct ca_contest *ca_auto_contest(const void *state);

#endif
