#include "evict/shadow.h"

ca_shadow ca_shadow_make(const ca_policy *policy, const ca_setting *setting, apr_pool_t *pool)
{
    return (ca_shadow){.policy = policy, .setting = setting, .state = policy->make(setting, pool)};
}

ca_item *ca_shadow_evict_for(ca_shadow *shadow, int64_t size)
{
    if (!shadow->count || size <= shadow->setting->capacity - shadow->bytes)
        return NULL;
    ca_item *victim = shadow->policy->victim(shadow->state);
    ca_shadow_forget(shadow, victim, true);
    return victim;
}

void ca_shadow_admit(ca_shadow *shadow, ca_item *item)
{
    shadow->policy->admit(shadow->state, item);
    shadow->bytes += item->size;
    shadow->count++;
}

void ca_shadow_forget(ca_shadow *shadow, ca_item *item, bool evicted)
{
    shadow->policy->forget(shadow->state, item, evicted);
    shadow->bytes -= item->size;
    shadow->count--;
}
