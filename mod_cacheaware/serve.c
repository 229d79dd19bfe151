#include "mod_cacheaware/serve.h"

#include "core/compress.h"
#include "core/date.h"
#include "core/dialect.h"
#include "core/validator.h"
#include "mod_cacheaware/assemble.h"
#include "mod_cacheaware/body.h"
#include "mod_cacheaware/head.h"
#include "mod_cacheaware/late.h"

static bool is_compressor(const ap_filter_t *filter)
{
    return strcasestr(filter->frec->name, "deflate") || strcasestr(filter->frec->name, "brotli");
}

/* Such a filter may want to read the body, so it gets the plain one, and Apache compresses. */
static bool has_unknown_filter(const request_rec *r)
{
    for (const ap_filter_t *filter = r->output_filters;
         filter && filter->frec->ftype < CA_LATE_FILTER_TYPE; filter = filter->next)
        if (filter->frec->ftype > CA_ESI_FILTER_TYPE && !is_compressor(filter) &&
            !ca_late_edits_headers(filter) && strcmp(filter->frec->name, "mod_session_out") != 0)
            return true;
    return false;
}

static bool may_send_compressed(const request_rec *r)
{
    return !has_unknown_filter(r) && !apr_table_get(r->headers_in, "Range") &&
           !apr_table_get(r->subprocess_env, "no-gzip");
}

void ca_serve_drop_filters(request_rec *r)
{
    bool may_compress = has_unknown_filter(r) && !apr_table_get(r->headers_in, "Range");
    for (ap_filter_t *filter = r->output_filters, *next = NULL;
         filter && filter->frec->ftype < CA_LATE_FILTER_TYPE; filter = next) {
        next = filter->next;
        if (filter->frec->ftype <= CA_ESI_FILTER_TYPE || (is_compressor(filter) && !may_compress))
            ap_remove_output_filter(filter);
    }
}

static void add_all(apr_table_t *to, const apr_table_t *from, bool public_only)
{
    CA_EACH_HEADER (header, from)
        if (!public_only || !ca_dialect_is_private(header->key))
            apr_table_addn(to, header->key, header->val);
}

static void replace(request_rec *r, const char *name, const char *value)
{
    apr_table_unset(r->err_headers_out, name);
    apr_table_setn(r->headers_out, name, value);
}

static void decorate(request_rec *r, const ca_page *page, ca_encoding encoding,
                     const char *last_modified, apr_time_t now)
{
    if (!last_modified || page->last_modified > now)
        last_modified = ca_date_format(CA_MIN(page->last_modified, now), r->pool);
    replace(r, "ETag", ca_validator_etag(page, encoding, r->pool));
    replace(r, "Last-Modified", last_modified);
    if (page->status == HTTP_OK)
        replace(r, "Accept-Ranges", "bytes");
    if (page->cache_control)
        apr_table_setn(r->headers_out, "Cache-Control", page->cache_control);
    if (page->user) /* or any site could load it as a script, with the user's cookie */
        replace(r, "Cross-Origin-Resource-Policy", "same-origin");
    const char *vary = page->compressible ? "Accept-Encoding" : NULL;
    if (page->extra_vary)
        vary = apr_pstrcat(r->pool, page->extra_vary, vary ? "," : NULL, vary, NULL);
    if (vary)
        apr_table_mergen(r->headers_out, "Vary", vary);
    if (encoding != CA_ENCODING_IDENTITY)
        apr_table_setn(r->headers_out, "Content-Encoding", ca_compress_name(encoding));
    replace(r, "Age", apr_ltoa(r->pool, CA_MAX(0, apr_time_sec(now - page->checked))));
}

void ca_serve_decorate(request_rec *r, const ca_page *page)
{
    decorate(r, page, CA_ENCODING_IDENTITY, NULL, apr_time_now());
}

typedef struct {
    const ca_page *page;
    const char *last_modified; /* formatted, or NULL */
    ca_encoding encoding;
    bool fast;
    bool unfiltered; /* the late filter will not see it */
} reply;

static void put_headers(request_rec *r, const reply *what, bool unchanged, apr_time_t now)
{
    const ca_page *page = what->page;
    if (what->fast) {
        r->headers_out = apr_table_copy(r->pool, page->final_headers);
        apr_table_clear(r->err_headers_out);
    } else {
        add_all(r->headers_out, page->headers, what->unfiltered);
        add_all(r->err_headers_out, page->error_headers, what->unfiltered);
    }
    if (page->source) { /* mod_mime's guesses from the URL */
        r->content_encoding = NULL;
        r->content_languages = NULL;
    }
    r->status = unchanged ? HTTP_NOT_MODIFIED : (int)page->status;
    r->status_line = unchanged ? NULL : page->status_line;
    ap_set_content_type(r, page->content_type);
    decorate(r, page, what->encoding, what->last_modified, now);
}

static ca_encoding choose_encoding(const request_rec *r, const ca_page *page)
{
    const char *accepted = apr_table_get(r->headers_in, "Accept-Encoding");
    return accepted && may_send_compressed(r) ? ca_compress_choose(page, accepted)
                                              : CA_ENCODING_IDENTITY;
}

static bool is_deliverable(const ca_page *page)
{
    return page->status == HTTP_OK && page->bodies[CA_ENCODING_IDENTITY].data &&
           !ca_page_header(page, "Content-Encoding");
}

static int send_page(ca_visit *visit, request_rec *r, reply *what, apr_time_t now)
{
    const ca_page *page = what->page;
    visit->personal = page->user;
    if (visit->parent && is_deliverable(page)) {
        visit->delivered = page;
        r->eos_sent |= !what->fast; /* so that nothing passes the subrequest's filters */
        return OK;
    }
    if (visit->parent && what->fast)
        return DECLINED;
    what->encoding = choose_encoding(r, page);
    const ca_body *body = &page->bodies[what->encoding];
    bool shell = page->parts->nelts && !visit->parent;
    bool unchanged = !shell && ca_validator_matches(page, r->headers_in);
    apr_bucket *bucket = NULL;
    if (!shell && !unchanged &&
        !(bucket = ca_body_bucket(r, &visit->cache->root, page, what->encoding)))
        return DECLINED;
    visit->served = page;
    ca_serve_drop_filters(r);
    what->unfiltered = what->fast || ca_late_step_aside(visit, r);
    bool direct = what->unfiltered && ca_head_suits(r);
    put_headers(r, what, unchanged, now);
    if (bucket)
        ap_set_content_length(r, body->size);
    if (shell)
        bucket = ca_assemble_reply(visit, r, page, what->encoding == CA_ENCODING_GZIP);
    if (what->unfiltered)
        ca_late_finish(visit, r);
    return direct && bucket && ca_head_send(r, bucket) ? OK : ca_visit_send(r, bucket);
}

int ca_serve_copy(ca_visit *visit, request_rec *r, const ca_copy *copy, bool fast, apr_time_t now)
{
    reply what = {.page = &copy->page, .last_modified = copy->last_modified, .fast = fast};
    int result = send_page(visit, r, &what, now);
    if (result == DECLINED && !fast)
        ca_index_advance(visit->cache->root.index, copy->id);
    return result;
}

int ca_serve_new(ca_visit *visit, request_rec *r, const ca_page *page)
{
    return send_page(visit, r, &(reply){.page = page}, apr_time_now());
}
