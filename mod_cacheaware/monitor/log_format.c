#include "mod_cacheaware/monitor/log_format.h"

#include "mod_cacheaware/visit.h"

#include <mod_log_config.h>

#define DETAIL "detail=\""

/* Both go by Cache-Status, so that the log says what the client was told. */
static const char *outcome_of(const ca_visit *visit)
{
    if (visit->regenerating)
        return "regeneration";
    if (!visit->status)
        return NULL;
    if (ca_text_starts(visit->status, "CacheAware; hit"))
        return strstr(visit->status, "; ttl=-") ? "stale" : "hit";
    if (ca_text_starts(visit->status, "CacheAware; fwd=bypass") ||
        ca_text_starts(visit->status, "CacheAware; fwd=method"))
        return "bypass";
    return "miss";
}

static const char *reason_of(const ca_visit *visit, apr_pool_t *pool)
{
    const char *detail = visit->status ? strstr(visit->status, DETAIL) : NULL;
    if (!detail)
        return NULL;
    detail += strlen(DETAIL);
    return ap_escape_logitem(pool, apr_pstrndup(pool, detail, strcspn(detail, "\"")));
}

static const char *log_item(request_rec *r, char *which) // NOLINT(readability-non-const-parameter)
{
    const ca_visit *visit = ca_visit_of(r);
    if (visit && (!*which || strcasecmp(which, "outcome") == 0))
        return outcome_of(visit);
    return visit && strcasecmp(which, "reason") == 0 ? reason_of(visit, r->pool) : NULL;
}

static int offer(apr_pool_t *pool, apr_pool_t *log_pool, apr_pool_t *scratch)
{
    APR_OPTIONAL_FN_TYPE(ap_register_log_handler) *add =
        APR_RETRIEVE_OPTIONAL_FN(ap_register_log_handler);
    (void)log_pool;
    (void)scratch;
    if (add)
        add(pool, "^ca", log_item, 0);
    return OK;
}

void ca_log_format_register(void)
{
    ap_hook_pre_config(offer, NULL, NULL, APR_HOOK_MIDDLE);
}
