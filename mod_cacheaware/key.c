#include "mod_cacheaware/key.h"

#include "core/control.h"
#include "core/hash.h"
#include "core/header.h"
#include "core/tracking.h"
#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/user.h"

bool ca_key_ignores_parameter(const char *name, const void *rules)
{
    return ca_names_hold(&((const ca_rules *)rules)->names[CA_IGNORED_PARAMETERS], name,
                         ca_tracking_parameter);
}

static bool holds(const ca_rules *rules, ca_names_name which, const char *name)
{
    return ca_names_hold(&rules->names[which], name, NULL);
}

bool ca_key_ignores_cookie(const ca_rules *rules, const char *name)
{
    return ca_names_hold(&rules->names[CA_IGNORED_COOKIES], name, ca_tracking_cookie) &&
           !holds(rules, CA_BYPASS_COOKIES, name) && !holds(rules, CA_VARY_COOKIES, name) &&
           !holds(rules, CA_USER_COOKIES, name);
}

bool ca_key_ignores_header(const ca_rules *rules, const char *name)
{
    return rules->names[CA_IGNORED_HEADERS].patterns && holds(rules, CA_IGNORED_HEADERS, name) &&
           ca_header_classify(name) != CA_HEADER_HIDDEN;
}

static ca_refusal read_cookies(ca_visit *visit, const ca_rules *rules, const char *header,
                               const request_rec *r)
{
    apr_array_header_t *cookies = ca_header_cookies(header, r->pool);
    apr_array_header_t *varied = apr_array_make(r->pool, 1, sizeof(ca_cookie));
    CA_EACH (const ca_cookie, cookie, cookies) {
        bool of_user = holds(rules, CA_USER_COOKIES, cookie->name);
        if (ca_key_ignores_cookie(rules, cookie->name))
            visit->ignores = true;
        else if (holds(rules, CA_BYPASS_COOKIES, cookie->name) ||
                 !(of_user || holds(rules, CA_VARY_COOKIES, cookie->name)))
            /* A cookie without "=" is all value, which no header should repeat. */
            return CA_REFUSED(COOKIE, strchr(cookie->pair, '=') ? cookie->name : NULL);
        else if (!of_user)
            APR_ARRAY_PUSH(varied, ca_cookie) = *cookie;
    }
    if (varied->nelts)
        apr_table_setn(visit->selector.keyed, "Cookie", ca_header_join_cookies(varied));
    visit->user_cookies = ca_user_cookies(rules, r);
    return CA_ACCEPTED;
}

static bool asks_nothing(const apr_table_entry_t *header)
{
    return (strcasecmp(header->key, "Upgrade") == 0 && strcmp(header->val, "h2c") == 0) ||
           (strcasecmp(header->key, "Content-Length") == 0 && strcmp(header->val, "0") == 0);
}

static ca_refusal read_header(ca_visit *visit, const ca_rules *rules,
                              const apr_table_entry_t *header, apr_pool_t *pool)
{
    ca_header_class class = ca_header_classify(header->key);
    const char *part = NULL;
    if (class == CA_HEADER_DIRECT && !asks_nothing(header))
        return CA_REFUSED(REQUEST_HEADER, header->key);
    if (ca_key_ignores_header(rules, header->key))
        visit->ignores = true;
    else if (class == CA_HEADER_CREDENTIAL)
        return CA_REFUSED(CREDENTIALS, header->key);
    else if (class == CA_HEADER_KEYED &&
             (part = ca_header_key_part(header->key, header->val, pool)))
        apr_table_mergen(visit->selector.keyed, header->key, part);
    return CA_ACCEPTED;
}

static ca_refusal read_headers(ca_visit *visit, const request_rec *r, const ca_rules *rules)
{
    CA_EACH_HEADER (header, r->headers_in) {
        ca_refusal refusal = read_header(visit, rules, header, r->pool);
        if (refusal.reason)
            return refusal;
    }
    const char *control = apr_table_get(r->headers_in, "Cache-Control");
    if (control && CA_CONTROL_HAS(ca_control_parse(control), no_store))
        return CA_REFUSED(REQUEST_HEADER, "Cache-Control: no-store");
    const char *cookies = apr_table_getm(r->pool, r->headers_in, "Cookie");
    return cookies ? read_cookies(visit, rules, cookies, r) : CA_ACCEPTED;
}

static ca_refusal check_identity(request_rec *r)
{
    for (const request_rec *hop = r; hop; hop = hop->prev) {
        if (hop->user)
            return CA_REFUSED(CREDENTIALS, "Apache's authentication");
        if (apr_table_get(hop->subprocess_env, "no-cache"))
            return CA_REFUSED(ENVIRONMENT, NULL);
    }
    if (!ap_ssl_conn_is_ssl(r->connection))
        return CA_ACCEPTED;
    const char *verdict =
        ap_ssl_var_lookup(r->pool, r->server, r->connection, r, "SSL_CLIENT_VERIFY");
    bool anonymous = !verdict || !*verdict || strcmp(verdict, "NONE") == 0;
    return anonymous ? CA_ACCEPTED : CA_REFUSED(CREDENTIALS, "client certificate");
}

ca_refusal ca_key_make_plain(ca_visit *visit, request_rec *r, const ca_rules *rules, apr_time_t now)
{
    ca_selector *selector = &visit->selector;
    ca_refusal refusal = CA_ACCEPTED;
    visit->user_cookies = NULL;
    *selector = (ca_selector){.server = ca_config_server(r->server)->identity,
                              .keyed = apr_table_make(r->pool, 1),
                              .headers = r->headers_in};
    if (!(visit->cache = ca_caches_check(r, now, &refusal)))
        return refusal;
    if (r->proxyreq == PROXYREQ_PROXY || !ca_visit_url(visit, r, &selector->url))
        return CA_REFUSED(ODD_URL, NULL);
    if (strlen(visit->target) > CA_LIMIT_URL)
        return CA_REFUSED(LONG_URL, NULL);
    selector->url.target =
        ca_url_filter_target(visit->target, ca_key_ignores_parameter, rules, r->pool);
    visit->ignores = strcmp(selector->url.target, visit->target) != 0;
    return CA_ACCEPTED;
}

ca_refusal ca_key_make(ca_visit *visit, request_rec *r, const ca_rules *rules, apr_time_t now)
{
    ca_refusal refusal = ca_key_make_plain(visit, r, rules, now);
    if (!refusal.reason)
        refusal = read_headers(visit, r, rules);
    return refusal.reason ? refusal : check_identity(r);
}

/* Paths count from the document root, so that moving a site keeps its pages. */
int64_t ca_key_route(const ca_visit *visit, const request_rec *r)
{
    const core_server_config *core = ap_get_core_module_config(r->server->module_config);
    const char *file = r->filename ? r->filename : "", *query = r->args;
    if (core->ap_document_root && ca_text_starts(file, core->ap_document_root))
        file += strlen(core->ap_document_root);
    if (ca_text_starts(file, "proxy:"))
        file = ca_url_filter_target(file, ca_key_ignores_parameter, visit->rules, r->pool);
    if (query && visit->ignores)
        query = ca_url_filter_query(query, ca_key_ignores_parameter, visit->rules, r->pool);
    uint64_t hash = ca_hash_add(ca_hash_add(ca_hash_add(CA_HASH_START, file), r->path_info), query);
    hash = ca_hash_byte(hash, r->finfo.filetype == APR_NOFILE ? '-' : '+');
    if (!ap_ssl_conn_is_ssl(r->connection)) /* set for requests from a TLS terminator */
        hash = ca_hash_add(hash, apr_table_get(r->subprocess_env, "HTTPS"));
    return (int64_t)(ca_hash_mix(hash) >> 1 | 1);
}
