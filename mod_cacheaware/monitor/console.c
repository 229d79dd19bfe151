#include "mod_cacheaware/monitor/console.h"

#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/monitor/assets.h"
#include "mod_cacheaware/monitor/calls.h"
#include "mod_cacheaware/monitor/reply.h"

#define OWN_HEADER "CacheAware-Console"
#define LARGEST_FORM 32768

/* A browser sends a login along with any site's request. No form or link can add our header, and a
 * script of another site that the server's CORS rules let add it is given away by the browser. */
static bool comes_from_console(const request_rec *r)
{
    const char *site = apr_table_get(r->headers_in, "Sec-Fetch-Site");
    const char *origin = apr_table_get(r->headers_in, "Origin");
    const char *host = apr_table_get(r->headers_in, "Host");
    if (!apr_table_get(r->headers_in, OWN_HEADER))
        return false;
    if (site)
        return strcmp(site, "same-origin") == 0;
    const char *authority = origin ? strstr(origin, "://") : NULL;
    return !origin || (authority && host && strcasecmp(authority + strlen("://"), host) == 0);
}

/* NULL if it is too long, or cut off. */
static const char *read_body(request_rec *r)
{
    char *body = apr_palloc(r->pool, LARGEST_FORM + 1);
    long size = 0, more = 0;
    if (ap_setup_client_block(r, REQUEST_CHUNKED_DECHUNK) != OK)
        return NULL;
    if (ap_should_client_block(r))
        while (size <= LARGEST_FORM &&
               (more = ap_get_client_block(r, body + size, LARGEST_FORM + 1 - size)) > 0)
            size += more;
    if (more < 0 || size > LARGEST_FORM || memchr(body, '\0', (size_t)size))
        return NULL;
    body[size] = '\0';
    return body;
}

/* NULL if an escape is wrong. */
static apr_table_t *parse_form(const char *text, apr_pool_t *pool)
{
    apr_table_t *fields = apr_table_make(pool, 4);
    apr_array_header_t *pairs = ca_text_split(text, "&", pool);
    CA_EACH (const char *, pair, pairs) {
        const char *rest = *pair, *name = ap_getword_nulls(pool, &rest, '=');
        char *value = apr_pstrdup(pool, rest);
        if (ap_unescape_urlencoded(value) != OK)
            return NULL;
        apr_table_setn(fields, name, ca_text_trim(value, strlen(value), pool));
    }
    return fields;
}

static int answer_call(request_rec *r, const ca_console_call *call)
{
    ca_refusal refusal;
    if (r->method_number != (call->changes ? M_POST : M_GET))
        return ca_reply_wrong_method(r, call->changes ? "POST" : "GET, HEAD");
    if (!comes_from_console(r))
        return ca_reply_error(r, HTTP_FORBIDDEN,
                              "a call needs the header \"" OWN_HEADER
                              ": 1\", and must not come from another site");
    const char *form = call->changes ? read_body(r) : r->args;
    if (call->changes && !form)
        return ca_reply_error(r, HTTP_BAD_REQUEST, "the form is cut off, or is not text of 32 KiB");
    apr_table_t *fields = parse_form(form, r->pool);
    if (!fields)
        return ca_reply_error(r, HTTP_BAD_REQUEST, "the form has a wrong % escape");
    const ca_cache *cache = ca_caches_check(r, apr_time_now(), &refusal);
    if (!cache)
        return ca_reply_error(r, HTTP_SERVICE_UNAVAILABLE, ca_refusal_describe(refusal, r->pool));
    if (call->changes)
        ap_log_rerror(APLOG_MARK, APLOG_NOTICE, 0, r, "console: %s asks to %s: %s",
                      ca_text_printable(r->user, r->pool), call->name,
                      ca_text_printable(form, r->pool));
    return call->answer(&(ca_console_request){r, call->name, &cache->root, fields});
}

/* The page's links are relative, so its URL must end in a slash. */
static int add_slash(request_rec *r, const char *leaf)
{
    apr_table_setn(r->headers_out, "Location",
                   apr_pstrcat(r->pool, "./", ap_escape_path_segment(r->pool, leaf), "/", NULL));
    return ca_reply_text(r, HTTP_MOVED_TEMPORARILY, "The console's URL ends in a slash.");
}

int ca_console_answer(request_rec *r)
{
    const char *slash = strrchr(r->uri, '/'), *leaf = slash ? slash + 1 : r->uri;
    if (ca_text_ends(leaf, ".json")) {
        const ca_console_call *call =
            ca_console_find_call(apr_pstrndup(r->pool, leaf, strlen(leaf) - strlen(".json")));
        return call ? answer_call(r, call)
                    : ca_reply_error(r, HTTP_NOT_FOUND, "the console has no such call");
    }
    if (r->method_number != M_GET)
        return ca_reply_wrong_method(r, "GET, HEAD");
    const ca_asset *asset = ca_asset_find(*leaf ? leaf : "index.html");
    return asset ? ca_reply_send(r, HTTP_OK, asset->type, asset->text) : add_slash(r, leaf);
}
