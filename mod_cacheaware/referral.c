#include "mod_cacheaware/referral.h"

typedef struct {
    const ca_visit *visit;
    request_rec *r;
    uint64_t id;
} referral;

static apr_status_t record(void *data)
{
    const referral *noted = data;
    const request_rec *r = noted->r;
    if (!r->content_type || !strcasestr(r->content_type, "html"))
        return APR_SUCCESS;
    const char *referrer = apr_table_get(r->headers_in, "Referer");
    uint64_t from =
        referrer ? ca_trail_id_of_link(referrer, &noted->visit->selector.url, r->pool) : 0;
    ca_trail_add(ca_index_trail(noted->visit->cache->root.index),
                 (ca_trail_visit){(uint32_t)from, (uint32_t)noted->id});
    return APR_SUCCESS;
}

void ca_referral_note(const ca_visit *visit, request_rec *r, uint64_t id)
{
    if (!ca_trail_is_wanted(ca_index_trail(visit->cache->root.index), r->request_time) ||
        visit->parent || visit->regenerating || visit->selector.user)
        return;
    referral noted = {visit, r, id};
    apr_pool_pre_cleanup_register(r->pool, apr_pmemdup(r->pool, &noted, sizeof noted), record);
}
