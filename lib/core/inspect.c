#include "core/inspect.h"

#include "core/header.h"

#define TAIL 8192          /* leaves room for the comments that plugins append */
#define TAG_REACH 2048     /* the longest <meta> that is looked into */
#define SHORTEST_ECHO 5    /* shorter values turn up by chance */
#define SHORTEST_PHRASE 24 /* likewise for common headers, such as Accept: application/json */

static const char *find_in_tail(const ca_body *body, const char *word)
{
    size_t size = (size_t)CA_MIN(body->size, TAIL);
    return body->data ? ca_text_find(body->data + body->size - size, size, word) : NULL;
}

/* With display_errors on, PHP prints a fatal error, ends the page there, and sends status 200. */
static bool ends_in_php_error(const ca_body *body)
{
    static const char *const starts[] = {
        "<b>fatal error</b>: ", "<b>parse error</b>: ", "\nfatal error: ", "\nparse error: "};
    const char *end = body->data + body->size;
    for (size_t i = 0; i < CA_COUNT(starts); i++) {
        const char *start = find_in_tail(body, starts[i]);
        if (start && ca_text_find(start, (size_t)(end - start), " on line ") &&
            !ca_text_find(start, (size_t)(end - start), "</html>"))
            return true;
    }
    return false;
}

static bool is_html(const ca_page *page)
{
    return page->content_type && strcasestr(page->content_type, "html") &&
           !ca_page_header(page, "Content-Encoding");
}

ca_refusal ca_inspect_soundness(const ca_page *page, const ca_expectation *expected)
{
    const ca_body *body = &page->bodies[CA_ENCODING_IDENTITY];
    const ca_body *old = expected->old ? &expected->old->bodies[CA_ENCODING_IDENTITY] : NULL;
    if (page->status != 200)
        return CA_ACCEPTED;
    if (!body->size && (page->method.kind != CA_METHOD_HTTP || (old && old->size)))
        return CA_REFUSED(EMPTY, NULL);
    if (ends_in_php_error(body))
        return CA_REFUSED(PHP_ERROR, NULL);
    if (!is_html(page))
        return CA_ACCEPTED;
    if (body->size < expected->min_size)
        return CA_REFUSED(SMALL_BODY, NULL);
    const char *marker = expected->marker;
    if (!marker && old && find_in_tail(old, "</html>"))
        marker = "</html>";
    bool missing = marker && *marker && !find_in_tail(body, marker);
    return missing ? CA_REFUSED(NO_MARKER, marker) : CA_ACCEPTED;
}

static bool has_policy_with_nonce(const ca_body *body)
{
    const char *end = body->data + body->size, *at = body->data;
    while ((at = ca_text_find(at, (size_t)(end - at), "<meta"))) {
        size_t reach = (size_t)CA_MIN(end - at, TAG_REACH);
        const char *close = memchr(at, '>', reach);
        size_t length = close ? (size_t)(close - at) : reach;
        if (ca_text_find(at, length, "content-security-policy") &&
            ca_text_find(at, length, "nonce-"))
            return true;
        at += length;
    }
    return false;
}

/* The longest stretch that neither HTML nor JSON escaping would alter. */
static const char *steady_part(const char *value, apr_pool_t *pool)
{
    const char *best = value;
    size_t best_length = 0;
    while (*value) {
        size_t length = strcspn(value, "<>&\"'\\");
        if (length > best_length) {
            best = value;
            best_length = length;
        }
        value += length + (value[length] != '\0');
    }
    return apr_pstrmemdup(pool, best, best_length);
}

/* A page is bound to link to other pages of its site, the referring one among them. */
static bool is_own_link(const ca_page *page, const char *value, apr_pool_t *pool)
{
    ca_url url;
    return !strpbrk(value, "<>\"' ") && ca_url_parse(value, &url, pool) &&
           strcmp(url.authority, page->url.authority) == 0 && !strchr(url.target, '?');
}

static bool holds(const ca_page *page, const char *text)
{
    const ca_body *body = &page->bodies[CA_ENCODING_IDENTITY];
    const apr_table_t *tables[] = {page->headers, page->error_headers};
    for (size_t i = 0; i < CA_COUNT(tables); i++)
        CA_EACH_HEADER (header, tables[i])
            if (strstr(header->val, text) && strcasecmp(header->key, "Cache-Control") != 0)
                return true;
    return memmem(body->data, (size_t)body->size, text, strlen(text));
}

static bool repeats(const ca_page *page, const char *name, const char *value, apr_pool_t *pool)
{
    bool common = ca_header_classify(name) == CA_HEADER_COMMON;
    if (strchr(value, '<') && strlen(value) > 2 && holds(page, value))
        return true;
    const char *part = steady_part(value, pool);
    if (strlen(part) < (common ? SHORTEST_PHRASE : SHORTEST_ECHO) ||
        strstr(ca_url_format(&page->url, pool), part) || is_own_link(page, value, pool))
        return false;
    return holds(page, part);
}

ca_refusal ca_inspect_sharing(const ca_page *page, const apr_table_t *request, apr_pool_t *pool)
{
    if (is_html(page) && has_policy_with_nonce(&page->bodies[CA_ENCODING_IDENTITY]))
        return CA_REFUSED(NONCE, NULL);
    CA_EACH_HEADER (header, request)
        if (repeats(page, header->key, header->val, pool))
            return CA_REFUSED(REFLECTED, header->key);
    return CA_ACCEPTED;
}
