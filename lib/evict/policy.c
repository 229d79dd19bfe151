#include "evict/policy.h"

#include "core/config_line.h"

const ca_policy *const ca_policies[] = {&ca_policy_lru,
                                        &ca_policy_lfu,
                                        &ca_policy_s3_fifo,
                                        &ca_policy_sieve,
                                        &ca_policy_w_tinylfu,
                                        &ca_policy_gdsf,
                                        &ca_policy_lru_k,
                                        &ca_policy_lru_k_s,
                                        &ca_policy_lru_k_t,
                                        &ca_policy_lru_k_p,
                                        &ca_policy_lru_k_c,
                                        &ca_policy_auto,
                                        NULL};

const ca_policy *ca_policy_find(const char *name)
{
    const ca_policy *const *each = ca_policies;
    while (*each && !ca_config_same_name((*each)->name, name))
        each++;
    return *each;
}

const char *ca_policy_names(apr_pool_t *pool)
{
    const char *names = ca_policies[0]->name;
    for (const ca_policy *const *each = ca_policies + 1; *each; each++)
        names = apr_pstrcat(pool, names, ", ", (*each)->name, NULL);
    return names;
}
