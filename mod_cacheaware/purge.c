#include "mod_cacheaware/purge.h"

#include "core/dialect.h"
#include "core/file.h"
#include "core/journal.h"
#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/sender.h"

#define LISTED 20

static int answer(request_rec *r, int status, const char *text)
{
    r->status = status;
    ap_set_content_type(r, "text/plain; charset=utf-8");
    apr_table_setn(r->headers_out, "X-Content-Type-Options", "nosniff");
    apr_table_setn(r->headers_out, "Cache-Control", "no-store");
    apr_table_setn(r->headers_out, "Cache-Status", "CacheAware; fwd=method; detail=\"purge\"");
    text = apr_pstrcat(r->pool, text, "\n", NULL);
    return ca_visit_send(
        r, apr_bucket_pool_create(text, strlen(text), r->pool, r->connection->bucket_alloc));
}

static const char *describe(const ca_purge *purge, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_text_list(pool);
    CA_EACH (const ca_scope, scope, purge->scopes)
        if (lines->nelts < LISTED)
            ca_text_push(lines,
                         apr_pstrcat(pool, scope->soft ? "Marked for regeneration: " : "Purged: ",
                                     ca_scope_describe(scope, pool), NULL));
    if (purge->scopes->nelts > LISTED)
        ca_text_push(lines, apr_psprintf(pool, "and %d more", purge->scopes->nelts - LISTED));
    if (purge->widened)
        ca_text_push(lines,
                     "The pattern cannot be followed exactly, so this is more than it matches.");
    return lines->nelts ? apr_array_pstrcat(pool, lines, '\n') : "Nothing to purge.";
}

static int carry_out(const ca_visit *visit, request_rec *r)
{
    ca_url url;
    ca_purge purge;
    ca_refusal refusal;
    if (!ca_visit_url(visit, r, &url))
        return answer(r, HTTP_BAD_REQUEST,
                      "The target must be a path or a URL, with a valid host.");
    const char *error = ca_dialect_read_request(r->method, &url, r->headers_in, &purge, r->pool);
    if (error)
        return answer(r, HTTP_BAD_REQUEST, error);
    const ca_cache *cache = ca_caches_check(r, apr_time_now(), &refusal);
    if (!cache || ca_journal_invalidate(&cache->root, purge.scopes, r->pool) != APR_SUCCESS)
        return answer(r, HTTP_SERVICE_UNAVAILABLE,
                      "Not purged: the cache directory is unusable. Apache's error log says why.");
    return answer(r, HTTP_OK, describe(&purge, r->pool));
}

int ca_purge_answer(ca_visit *visit, request_rec *r)
{
    const ca_server *server = ca_config_server(r->server);
    if (r->method_number == M_GET || !(server->in_use || server->purge_allow) ||
        !ca_dialect_is_purge_method(r->method))
        return DECLINED;
    if (!ca_sender_is_in(r, server->purge_allow))
        return answer(r, HTTP_FORBIDDEN, "This address is not in CacheAwarePurgeAllow.");
    if (ca_sender_is_relayed(r))
        return answer(r, HTTP_FORBIDDEN,
                      "This purge came through a proxy. Send it directly, or have mod_remoteip "
                      "work out the sender's address.");
    return carry_out(visit, r);
}
