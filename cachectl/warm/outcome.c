#include "cachectl/warm/outcome.h"

#include "cachectl/cache_status.h"

ca_warmed ca_warmed_of_reply(long status, const char *cache_status, apr_pool_t *pool)
{
    if (status >= 400)
        return (ca_warmed){CA_WARMED_FAILED, apr_psprintf(pool, "status %ld", status)};
    const apr_table_t *parameters = ca_cache_status_parse(cache_status, pool);
    if (!parameters)
        return (ca_warmed){CA_WARMED_UNCACHEABLE,
                           "no Cache-Status from CacheAware: is it on for this URL?"};
    if (ca_cache_status_has(parameters, "stored"))
        return (ca_warmed){CA_WARMED_STORED, NULL};
    if (ca_cache_status_has(parameters, "hit") || ca_cache_status_has(parameters, "collapsed"))
        return (ca_warmed){CA_WARMED_CACHED, NULL};
    const char *detail = apr_table_get(parameters, "detail");
    return (ca_warmed){CA_WARMED_UNCACHEABLE, detail ? detail : "no reason given"};
}
