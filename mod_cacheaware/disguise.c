#include "mod_cacheaware/disguise.h"

#include "core/header.h"
#include "mod_cacheaware/key.h"
#include "mod_cacheaware/typeb.h"

static apr_table_t *shared_headers(const ca_visit *visit, const request_rec *r)
{
    apr_table_t *headers = apr_table_make(r->pool, apr_table_elts(r->headers_in)->nelts + 1);
    const char *cookies = apr_table_get(visit->selector.keyed, "Cookie");
    apr_table_addn(headers, "Host", visit->selector.url.authority);
    CA_EACH_HEADER (header, r->headers_in)
        if (ca_header_classify(header->key) != CA_HEADER_HIDDEN &&
            !ca_key_ignores_header(visit->rules, header->key))
            apr_table_addn(headers, header->key, header->val);
    if (visit->selector.user)
        cookies = apr_pstrcat(r->pool, visit->user_cookies, cookies ? "; " : NULL, cookies, NULL);
    if (cookies)
        apr_table_addn(headers, "Cookie", cookies);
    return headers;
}

static void add_conditions(apr_table_t *headers, const ca_page *page)
{
    const char *etag = ca_page_header(page, "ETag"), *date = ca_page_header(page, "Last-Modified");
    if (etag)
        apr_table_setn(headers, "If-None-Match", etag);
    else if (date)
        apr_table_setn(headers, "If-Modified-Since", date);
}

static char *shared_query(const ca_visit *visit, const char *query, apr_pool_t *pool)
{
    return query ? apr_pstrdup(pool, ca_url_filter_query(query, ca_key_ignores_parameter,
                                                         visit->rules, pool))
                 : NULL;
}

static char *shared_target(const ca_visit *visit, const char *target, apr_pool_t *pool)
{
    return apr_pstrdup(pool,
                       ca_url_filter_target(target, ca_key_ignores_parameter, visit->rules, pool));
}

ca_disguise ca_disguise_make(const ca_visit *visit, const request_rec *r, const ca_page *validated)
{
    bool proxied = r->filename && ca_text_starts(r->filename, "proxy:");
    ca_disguise disguise = {
        .headers = shared_headers(visit, r),
        .the_request = ca_typeb_request_line(r, visit->selector.url.target),
        .unparsed_uri = shared_target(visit, r->unparsed_uri, r->pool),
        .filename = proxied ? shared_target(visit, r->filename, r->pool) : r->filename,
        .args = shared_query(visit, r->args, r->pool),
        .query = shared_query(visit, r->parsed_uri.query, r->pool),
        .previous_args = r->prev ? shared_query(visit, r->prev->args, r->pool) : NULL};
    if (validated)
        add_conditions(disguise.headers, validated);
    return disguise;
}

bool ca_disguise_is_needed(const ca_visit *visit, const request_rec *r)
{
    const char *target = strchr(r->the_request, ' ');
    return visit->ignores || (visit->user_cookies && !visit->selector.user) || !target ||
           target[1] != '/' ||
           !ca_text_same(apr_table_get(r->headers_in, "Host"), visit->selector.url.authority);
}

static void swap_texts(char **one, char **other)
{
    char *held = *one;
    *one = *other;
    *other = held;
}

void ca_disguise_swap(ca_disguise *disguise, request_rec *r)
{
    apr_table_t *headers = r->headers_in;
    r->headers_in = disguise->headers;
    disguise->headers = headers;
    swap_texts(&r->the_request, &disguise->the_request);
    swap_texts(&r->unparsed_uri, &disguise->unparsed_uri);
    swap_texts(&r->filename, &disguise->filename);
    swap_texts(&r->args, &disguise->args);
    swap_texts(&r->parsed_uri.query, &disguise->query);
    if (r->prev)
        swap_texts(&r->prev->args, &disguise->previous_args);
}
