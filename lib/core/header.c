#include "core/header.h"

#include "core/dialect.h"

/* A final * stands for any ending. The first match counts. */
#define X(name, class)                                                                             \
    {                                                                                              \
        name, sizeof(name) - 1, CA_HEADER_##class                                                  \
    }
static const struct {
    const char *name;
    size_t length;
    ca_header_class class;
} known[] = {X("host", HIDDEN),
             X("cookie", HIDDEN),
             X("accept-encoding", HIDDEN),
             X("if-none-match", HIDDEN),
             X("if-modified-since", HIDDEN),

             X("accept", COMMON),
             X("accept-language", COMMON),
             X("accept-charset", COMMON),
             X("sec-fetch-*", COMMON),
             X("sec-ch-*", COMMON),
             X("sec-gpc", COMMON),
             X("sec-purpose", COMMON),
             X("sec-speculation-tags", COMMON),
             X("connection", COMMON),
             X("keep-alive", COMMON),
             X("proxy-connection", COMMON),
             X("te", COMMON),
             X("cache-control", COMMON),
             X("pragma", COMMON),
             X("range", COMMON),
             X("if-range", COMMON),
             X("dnt", COMMON),
             X("priority", COMMON),
             X("purpose", COMMON),
             X("save-data", COMMON),
             X("upgrade-insecure-requests", COMMON),
             X("http2-settings", COMMON),
             X("content-type", COMMON),
             X("alt-used", COMMON),
             X("early-data", COMMON),
             X("cdn-loop", COMMON),
             X("surrogate-capability", COMMON),
             X("cf-ipcountry", COMMON),
             X("x-varnish", COMMON),

             X("user-agent", PERSONAL),
             X("referer", PERSONAL),
             X("from", PERSONAL),
             X("via", PERSONAL),
             X("x-forwarded-for", PERSONAL),
             X("x-real-ip", PERSONAL),
             X("true-client-ip", PERSONAL),
             X("cf-connecting-ip", PERSONAL),
             X("cf-ray", PERSONAL),
             X("x-request-id", PERSONAL),
             X("x-request-start", PERSONAL),
             X("x-amzn-trace-id", PERSONAL),
             X("x-amz-cf-id", PERSONAL),
             X("x-cloud-trace-context", PERSONAL),
             X("traceparent", PERSONAL),
             X("tracestate", PERSONAL),

             X("if-match", DIRECT),
             X("if-unmodified-since", DIRECT),
             X("upgrade", DIRECT),
             X("content-length", DIRECT),
             X("transfer-encoding", DIRECT),

             X("x-forwarded-*", KEYED),
             X("forwarded", KEYED),
             X("x-original-url", KEYED),
             X("x-original-uri", KEYED),
             X("x-original-host", KEYED),
             X("x-rewrite-url", KEYED),
             X("x-host", KEYED),
             X("x-url-scheme", KEYED),
             X("x-scheme", KEYED),
             X("front-end-https", KEYED),
             X("cf-visitor", KEYED),
             X("cloudfront-forwarded-proto", KEYED),
             X("origin", KEYED),
             X("x-requested-with", KEYED),
             X("x-http-method-override", KEYED),
             X("x-http-method", KEYED),
             X("x-method-override", KEYED),
             X("hx-*", KEYED),
             X("x-pjax*", KEYED),
             X("x-inertia*", KEYED),
             X("turbo-frame", KEYED)};
#undef X

static bool names_credentials(const char *name, size_t length)
{
    static const char *const words[] = {"auth",   "token", "api-key", "apikey", "session",  "nonce",
                                        "secret", "user",  "email",   "cert",   "password", "jwt"};
    for (size_t i = 0; i < CA_COUNT(words); i++)
        if (ca_text_find(name, length, words[i]))
            return true;
    return false;
}

static ca_header_class look_up(const char *name, size_t length)
{
    for (size_t i = 0; i < CA_COUNT(known); i++) {
        if ((*name | 0x20) != *known[i].name)
            continue;
        size_t stem = known[i].length - (known[i].name[known[i].length - 1] == '*');
        if ((stem == length || (stem < length && stem < known[i].length)) &&
            strncasecmp(name, known[i].name, stem) == 0)
            return known[i].class;
    }
    return CA_HEADER_UNKNOWN;
}

ca_header_class ca_header_classify(const char *name)
{
    size_t length = strlen(name);
    ca_header_class class = look_up(name, length);
    bool open_ended = class == CA_HEADER_UNKNOWN || class == CA_HEADER_KEYED;
    return open_ended && names_credentials(name, length) ? CA_HEADER_CREDENTIAL : class;
}

const char *ca_header_key_part(const char *name, const char *value, apr_pool_t *pool)
{
    if (strcasecmp(name, "Forwarded") != 0)
        return value;
    apr_array_header_t *pairs = ca_text_split(value, ";,", pool), *kept = ca_text_list(pool);
    CA_EACH (const char *, pair, pairs)
        if (strncasecmp(*pair, "for=", 4) != 0 && strncasecmp(*pair, "by=", 3) != 0)
            ca_text_push(kept, *pair);
    return kept->nelts ? apr_array_pstrcat(pool, kept, ';') : NULL;
}

bool ca_header_is_stored(const char *name)
{
    static const char *const passing[] = {/* RFC 9111, 3.1 */
                                          "Connection", "Keep-Alive", "Proxy-Connection", "TE",
                                          "Transfer-Encoding", "Upgrade", "Proxy-Authenticate",
                                          "Proxy-Authentication-Info", "Proxy-Authorization",
                                          /* one visitor's, or worked out for each reply */
                                          "Set-Cookie", "Set-Cookie2", "Age", "Content-Length"};
    for (size_t i = 0; i < CA_COUNT(passing); i++)
        if (strcasecmp(name, passing[i]) == 0)
            return false;
    return !ca_dialect_invalidates(name);
}

static bool starts_cookie(const char *text)
{
    text += strspn(text, " \t");
    return text[strcspn(text, "=,; \t")] == '=';
}

apr_array_header_t *ca_header_cookies(const char *value, apr_pool_t *pool)
{
    apr_array_header_t *cookies = apr_array_make(pool, 4, sizeof(ca_cookie));
    while (*value) {
        size_t length = strcspn(value, ";,");
        while (value[length] == ',' && !starts_cookie(value + length + 1))
            length += 1 + strcspn(value + length + 1, ";,");
        const char *pair = ca_text_trim(value, length, pool);
        if (*pair)
            APR_ARRAY_PUSH(cookies, ca_cookie) =
                (ca_cookie){ca_text_trim(pair, strcspn(pair, "="), pool), pair};
        value += length + (value[length] != '\0');
    }
    return cookies;
}

const char *ca_header_join_cookies(apr_array_header_t *cookies)
{
    ca_cookie *first = (ca_cookie *)cookies->elts;
    apr_array_header_t *pieces = ca_text_list(cookies->pool);
    for (int i = 1; i < cookies->nelts; i++)
        for (ca_cookie *at = first + i; at > first && strcmp(at[-1].name, at->name) > 0; at--) {
            ca_cookie later = at[-1];
            at[-1] = *at;
            *at = later;
        }
    CA_EACH (const ca_cookie, cookie, cookies) {
        ca_text_push(pieces, pieces->nelts ? "; " : "");
        ca_text_push(pieces, cookie->pair);
    }
    return pieces->nelts ? apr_array_pstrcat(cookies->pool, pieces, '\0') : NULL;
}
