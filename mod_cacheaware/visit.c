#include "mod_cacheaware/visit.h"

#include <openssl/crypto.h>

#include "mod_cacheaware/caches.h"

/* Reserved for use where there is no real address (RFC 7600), so no access rule trusts it. */
#define NOBODY "192.0.0.8"

static const char *target_of(const request_rec *r)
{
    const char *target = r->unparsed_uri, *scheme_end = target ? strstr(target, "://") : NULL;
    if (!target || *target == '/' || !scheme_end)
        return target && *target == '/' ? target : NULL;
    target = scheme_end + 3 + strcspn(scheme_end + 3, "/?");
    return *target == '/' ? target : apr_pstrcat(r->pool, "/", target, NULL);
}

static bool knows_secret(const request_rec *r, const char *offered)
{
    const ca_cache *cache = ca_config_server(r->server)->cache;
    const char *secret = cache ? ca_root_secret(&cache->root, r->pool) : NULL;
    return secret && strlen(offered) == strlen(secret) &&
           CRYPTO_memcmp(offered, secret, strlen(secret)) == 0;
}

static bool become_nobody(request_rec *r)
{
    apr_sockaddr_t *address = NULL;
    if (apr_sockaddr_info_get(&address, NOBODY, APR_INET, 0, 0, r->pool) != APR_SUCCESS)
        return false;
    r->useragent_addr = address;
    r->useragent_ip = apr_pstrdup(r->pool, NOBODY);
    return true;
}

ca_visit *ca_visit_begin(request_rec *r)
{
    ca_visit *visit = apr_pcalloc(r->pool, sizeof *visit);
    const char *offered = apr_table_get(r->headers_in, CA_REGENERATE_HEADER);
    visit->target = target_of(r);
    if (offered) {
        visit->regenerating = knows_secret(r, offered) && become_nobody(r);
        apr_table_unset(r->headers_in, CA_REGENERATE_HEADER);
    }
    ap_set_module_config(r->request_config, &cacheaware_module, visit);
    return visit;
}

ca_visit *ca_visit_of(const request_rec *r)
{
    while (r->prev)
        r = r->prev;
    return r->request_config ? ap_get_module_config(r->request_config, &cacheaware_module) : NULL;
}

bool ca_visit_is_enabled(const ca_visit *visit)
{
    return visit->rules && visit->rules->options[CA_OPTION_ENABLED].number;
}

bool ca_visit_url(const ca_visit *visit, request_rec *r, ca_url *url)
{
    const char *host = apr_table_get(r->headers_in, "Host"), *scheme = ap_http_scheme(r);
    if (!host || !*host)
        host = apr_psprintf(r->pool, "%s:%d", ap_get_server_name_for_url(r), ap_get_server_port(r));
    if (!visit->target || strchr(visit->target, '#') || !ca_text_starts(scheme, "http") ||
        !(host = ca_url_authority(host, scheme, r->pool)))
        return false;
    *url = (ca_url){scheme, host, visit->target};
    return true;
}

void ca_visit_report(ca_visit *visit, const char *forward, ca_refusal refusal, apr_pool_t *pool)
{
    visit->forward = forward;
    visit->refusal = refusal;
    visit->status = refusal.reason ? apr_psprintf(pool, "CacheAware; fwd=%s; detail=\"%s\"",
                                                  forward, ca_refusal_describe(refusal, pool))
                                   : apr_psprintf(pool, "CacheAware; fwd=%s; stored", forward);
}

int ca_visit_conclude(request_rec *r, const char *outcome, ca_refusal refusal)
{
    if (refusal.reason)
        outcome = apr_pstrcat(r->pool, outcome, " ", ca_refusal_describe(refusal, r->pool), NULL);
    apr_table_setn(r->headers_out, CA_OUTCOME_HEADER, outcome);
    r->status = HTTP_NO_CONTENT;
    r->status_line = NULL;
    return ca_visit_send(r, NULL);
}

int ca_visit_send(request_rec *r, apr_bucket *body)
{
    apr_bucket_alloc_t *allocator = r->connection->bucket_alloc;
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, allocator);
    if (body)
        APR_BRIGADE_INSERT_TAIL(brigade, body);
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(allocator));
    apr_status_t status = ap_pass_brigade(r->output_filters, brigade);
    return status == APR_SUCCESS || r->connection->aborted ? OK : AP_FILTER_ERROR;
}
