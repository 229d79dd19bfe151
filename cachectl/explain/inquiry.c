#include "cachectl/explain/inquiry.h"

#include "cachectl/cache_status.h"

#define MOST_REQUESTS 64
/* "stored" in a streamed reply is a forecast, which the next request puts to the test. */
#define MOST_STORES 3

static bool says(const ca_probed *reply, const char *parameter)
{
    return reply->ours && ca_cache_status_has(reply->ours, parameter);
}

/* A page that a WebCaL policy had brought from elsewhere is stored too. */
static bool was_stored(const ca_probed *reply)
{
    const char *detail = reply->ours ? apr_table_get(reply->ours, "detail") : NULL;
    return says(reply, "stored") || (detail && ca_text_starts(detail, "from "));
}

static bool leave_out(ca_probe *probe, ca_refusal refusal, apr_pool_t *pool)
{
    if (!refusal.culprit)
        return false;
    if (refusal.reason == CA_REASON_COOKIE)
        return ca_probe_drop_cookie(probe, refusal.culprit, pool);
    return ca_reason_blame(refusal.reason) == CA_BLAME_REQUEST &&
           ca_probe_drop_header(probe,
                                apr_pstrndup(pool, refusal.culprit, strcspn(refusal.culprit, ":")));
}

static const ca_advice never_served = {
    .why = "The page is stored each time, and is gone or stale by the next request.",
    .mend = "Look for a lifetime of 0, a purge that every request causes, or a page that breaks "
            "after its first 4 KB have been sent."};

ca_inquiry ca_inquiry_make(ca_probe probe, apr_pool_t *pool)
{
    ca_probed reply = ca_probe_send(&probe, pool);
    ca_inquiry inquiry = {reply, apr_array_make(pool, 2, sizeof(ca_advice)), false};
    probe.headers = apr_table_copy(pool, probe.headers);
    for (int requests = 1, stores = 0; !reply.error && requests < MOST_REQUESTS; requests++) {
        if ((inquiry.ends_in_hit = says(&reply, "hit") || says(&reply, "collapsed")))
            break;
        if (!was_stored(&reply) || ++stores == MOST_STORES) {
            ca_advice advice = was_stored(&reply) ? never_served : ca_advice_for(&reply, pool);
            APR_ARRAY_PUSH(inquiry.causes, ca_advice) = advice;
            if (!leave_out(&probe, advice.refusal, pool))
                break;
        }
        reply = ca_probe_send(&probe, pool);
    }
    return inquiry;
}
