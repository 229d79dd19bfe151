#include "cachemgrd/warehouse/verdict.h"

#include "cachemgrd/log.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/store.h"

static void record(const ca_fetcher *fetcher, ca_object *object, int64_t wait,
                   const ca_links *links, apr_pool_t *pool)
{
    object->fetched = apr_time_now();
    object->due = object->fetched + apr_time_from_sec(wait);
    ca_objects_record(fetcher->registry, object, links, pool);
}

void ca_verdict_fresh(const ca_fetcher *fetcher, ca_object object, ca_cycle cycle,
                      const ca_links *links, apr_pool_t *pool)
{
    object.state = CA_OBJECT_FRESH;
    object.detail = cycle.basis;
    object.failures = 0;
    record(fetcher, &object, cycle.wait, links, pool);
}

static const char *describe(ca_refusal refusal, apr_pool_t *pool)
{
    return refusal.reason == CA_REASON_LARGE_BODY ? "larger than its registration's --max-size"
                                                  : ca_refusal_describe(refusal, pool);
}

void ca_verdict_failed(const ca_fetcher *fetcher, ca_object object, ca_refusal refusal,
                       const ca_links *links, apr_pool_t *pool)
{
    const ca_cycle_limits *cycle = &fetcher->rules->cycle;
    if (refusal.reason == CA_REASON_OVERTAKEN) {
        record(fetcher, &object, 1, links, pool);
        return;
    }
    int64_t wait = ca_cycle_back_off(++object.failures, cycle);
    object.state = wait == cycle->longest ? CA_OBJECT_UNCACHEABLE : CA_OBJECT_FAILING;
    object.detail = describe(refusal, pool);
    if (object.registered && object.failures == 1)
        ca_log("the warehouse cannot store %s: %s", ca_text_printable(object.url, pool),
               object.detail);
    if (wait == cycle->longest || ca_reason_blame(refusal.reason) == CA_BLAME_PAGE)
        ca_verdict_drop_copy(fetcher->root, object.url, pool);
    record(fetcher, &object, wait, links, pool);
}

void ca_verdict_forbidden(const ca_fetcher *fetcher, ca_object object, apr_pool_t *pool)
{
    ca_links none = ca_links_none(pool);
    object.state = CA_OBJECT_FORBIDDEN;
    object.detail = "robots.txt";
    object.failures = 0;
    ca_verdict_drop_copy(fetcher->root, object.url, pool);
    record(fetcher, &object, fetcher->rules->cycle.usual, &none, pool);
}

void ca_verdict_drop_copy(const ca_root *root, const char *url, apr_pool_t *pool)
{
    ca_url parsed;
    ca_page page;
    if (!ca_url_parse(url, &parsed, pool) ||
        ca_store_load(root, ca_name_of_url(&parsed, pool), &page, pool) != APR_SUCCESS ||
        page.source != CA_SOURCE_COPY)
        return;
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_url(scopes, ca_url_host(parsed.authority, pool), parsed.target);
    ca_scope_spare_pushed(scopes, 0);
    ca_journal_invalidate(root, scopes, pool);
}
