/* A cache that holds no data: a policy, and the count of what it holds. */
#ifndef CA_SHADOW_H
#define CA_SHADOW_H

#include "evict/policy.h"

typedef struct {
    const ca_policy *policy;
    const ca_setting *setting;
    void *state;
    int64_t bytes, count;
} ca_shadow;

ca_shadow ca_shadow_make(const ca_policy *policy, const ca_setting *setting, apr_pool_t *pool);
/* Evicts an item and returns it if `size` more bytes would not fit; else returns NULL. */
ca_item *ca_shadow_evict_for(ca_shadow *shadow, int64_t size);
void ca_shadow_admit(ca_shadow *shadow, ca_item *item);
void ca_shadow_forget(ca_shadow *shadow, ca_item *item, bool evicted);

#endif
