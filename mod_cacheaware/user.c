#include "mod_cacheaware/user.h"

#include <apr_escape.h>
#include <openssl/hmac.h>

#include "core/header.h"

#define USER_HEADER "CacheAware-User"
#define KEPT_BYTES 16

static bool is_user_cookie(const ca_rules *rules, const char *name)
{
    return ca_names_hold(&rules->names[CA_USER_COOKIES], name, NULL);
}

const char *ca_user_cookies(const ca_rules *rules, const request_rec *r)
{
    const char *header = apr_table_getm(r->pool, r->headers_in, "Cookie");
    if (!header || !rules->names[CA_USER_COOKIES].patterns)
        return NULL;
    apr_array_header_t *cookies = ca_header_cookies(header, r->pool);
    apr_array_header_t *kept = apr_array_make(r->pool, 1, sizeof(ca_cookie));
    CA_EACH (const ca_cookie, cookie, cookies)
        if (is_user_cookie(rules, cookie->name))
            APR_ARRAY_PUSH(kept, ca_cookie) = *cookie;
    return ca_header_join_cookies(kept);
}

static const char *keyed_hash(const ca_visit *visit, request_rec *r, const char *cookies)
{
    const ca_cache *cache = ca_config_server(r->server)->cache;
    const char *secret = cache ? ca_root_secret(&cache->root, r->pool) : NULL;
    unsigned char digest[EVP_MAX_MD_SIZE];
    ca_url url;
    if (!secret || !ca_visit_url(visit, r, &url))
        return NULL;
    const char *text =
        apr_pstrcat(r->pool, ca_url_host(url.authority, r->pool), " ", cookies, NULL);
    if (!HMAC(EVP_sha256(), secret, (int)strlen(secret), (const unsigned char *)text, strlen(text),
              digest, NULL))
        return NULL;
    return apr_pescape_hex(r->pool, digest, KEPT_BYTES, 0);
}

/* A page's fragments share the work, through the page's visit and in its pool. */
const char *ca_user_identify(ca_visit *visit, request_rec *r, const char *cookies)
{
    ca_visit *page = visit->parent ? visit->parent : visit;
    while (r->main)
        r = r->main;
    if (!ca_text_same(page->identified, cookies)) {
        page->identified = apr_pstrdup(r->pool, cookies);
        page->identity = keyed_hash(page, r, cookies);
    }
    return page->identity;
}

const char *ca_user_tag(const char *user, apr_pool_t *pool)
{
    return apr_pstrcat(pool, "user:", user, NULL);
}

static bool says_goodbye(const ca_rules *rules, const apr_table_t *headers, apr_pool_t *pool)
{
    CA_EACH_HEADER (header, headers) {
        if (strcasecmp(header->key, USER_HEADER) == 0 && strcasecmp(header->val, "logout") == 0)
            return true;
        if (strcasecmp(header->key, "Set-Cookie") == 0 &&
            is_user_cookie(rules, ca_text_trim(header->val, strcspn(header->val, "=;"), pool)))
            return true;
    }
    return false;
}

const char *ca_user_leaving(ca_visit *visit, request_rec *r)
{
    const ca_rules *rules = visit->rules;
    if (!rules || !rules->names[CA_USER_COOKIES].patterns ||
        !(says_goodbye(rules, r->headers_out, r->pool) ||
          says_goodbye(rules, r->err_headers_out, r->pool)))
        return NULL;
    const char *cookies = visit->user_cookies ? visit->user_cookies : ca_user_cookies(rules, r);
    const char *user = cookies ? ca_user_identify(visit, r, cookies) : NULL;
    return user ? ca_user_tag(user, r->pool) : NULL;
}

ca_audience ca_user_audience(const apr_table_t *headers)
{
    const char *said = apr_table_get(headers, USER_HEADER);
    if (said && strcasecmp(said, "shared") == 0)
        return CA_AUDIENCE_EVERYONE;
    return said && strcasecmp(said, "own") == 0 ? CA_AUDIENCE_OWNER : CA_AUDIENCE_ANONYMOUS;
}
