#include "mod_cacheaware/serve.h"

#include <apr_portable.h>

#include "core/compress.h"
#include "core/date.h"
#include "core/file.h"
#include "core/store.h"
#include "core/validator.h"
#include "mod_cacheaware/late.h"

static bool is_compressor(const ap_filter_t *filter)
{
    return strcasestr(filter->frec->name, "deflate") || strcasestr(filter->frec->name, "brotli");
}

/* A filter that we do not know may want to read the body, so it gets the plain one. */
static bool may_send_compressed(const request_rec *r)
{
    for (const ap_filter_t *filter = r->output_filters;
         filter && filter->frec->ftype < CA_LATE_FILTER_TYPE; filter = filter->next)
        if (filter->frec->ftype > CA_CAPTURE_FILTER_TYPE && !is_compressor(filter) &&
            !ca_late_edits_headers(filter))
            return false;
    return !apr_table_get(r->headers_in, "Range") && !apr_table_get(r->subprocess_env, "no-gzip");
}

void ca_serve_drop_filters(request_rec *r)
{
    for (ap_filter_t *filter = r->output_filters, *next = NULL;
         filter && filter->frec->ftype < CA_LATE_FILTER_TYPE; filter = next) {
        next = filter->next;
        if (filter->frec->ftype <= CA_CAPTURE_FILTER_TYPE || is_compressor(filter))
            ap_remove_output_filter(filter);
    }
}

static void add_all(apr_table_t *to, const apr_table_t *from)
{
    CA_EACH_HEADER (header, from)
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
    if (page->extra_vary)
        apr_table_mergen(r->headers_out, "Vary", page->extra_vary);
    if (page->compressible)
        apr_table_mergen(r->headers_out, "Vary", "Accept-Encoding");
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
    apr_bucket *body; /* NULL for a 304 */
    bool fast;
} reply;

static int send_reply(request_rec *r, const reply *what, apr_time_t now)
{
    const ca_page *page = what->page;
    ca_serve_drop_filters(r);
    if (what->fast) {
        r->headers_out = apr_table_copy(r->pool, page->final_headers);
        apr_table_clear(r->err_headers_out);
    } else {
        add_all(r->headers_out, page->headers);
        add_all(r->err_headers_out, page->error_headers);
    }
    r->status = what->body ? (int)page->status : HTTP_NOT_MODIFIED;
    r->status_line = what->body ? page->status_line : NULL;
    ap_set_content_type(r, page->content_type);
    decorate(r, page, what->encoding, what->last_modified, now);
    if (what->body)
        ap_set_content_length(r, page->bodies[what->encoding].size);
    if (what->fast)
        ca_late_add_status(r);
    return ca_visit_send(r, what->body);
}

static ca_encoding choose_encoding(const request_rec *r, const ca_page *page)
{
    const char *accepted = apr_table_get(r->headers_in, "Accept-Encoding");
    return accepted && may_send_compressed(r) ? ca_compress_choose(page, accepted)
                                              : CA_ENCODING_IDENTITY;
}

static apr_bucket *memory_bucket(const request_rec *r, const ca_body *body)
{
    return apr_bucket_immortal_create(body->data, (size_t)body->size, r->connection->bucket_alloc);
}

/* Never mapped: a file that is truncated under a mapping kills the process. */
static apr_bucket *file_bucket(request_rec *r, const char *path, const ca_body *body)
{
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    apr_int32_t flags = APR_FOPEN_READ | AP_SENDFILE_ENABLED(core->enable_sendfile);
    apr_file_t *file = NULL;
    int descriptor = -1;
    struct stat info;
    if (apr_file_open(&file, path, flags, APR_OS_DEFAULT, r->pool) != APR_SUCCESS ||
        apr_os_file_get(&descriptor, file) != APR_SUCCESS || fstat(descriptor, &info) != 0 ||
        ca_file_version(&info) != body->version)
        return NULL;
    apr_bucket *bucket =
        apr_bucket_file_create(file, 0, (size_t)body->size, r->pool, r->connection->bucket_alloc);
    apr_bucket_file_enable_mmap(bucket, 0);
    return bucket;
}

int ca_serve_copy(ca_visit *visit, request_rec *r, const ca_copy *copy, bool fast, apr_time_t now)
{
    const ca_page *page = &copy->page;
    const ca_root *root = &visit->cache->root;
    reply what = {page, copy->last_modified, choose_encoding(r, page), NULL, fast};
    const ca_body *body = &page->bodies[what.encoding];
    if (!ca_validator_matches(page, r->headers_in)) {
        what.body = body->data
                        ? memory_bucket(r, body)
                        : file_bucket(r, ca_store_path(root, page, what.encoding, r->pool), body);
        if (!what.body) {
            ca_index_advance(root->index, copy->id);
            return DECLINED;
        }
    }
    return send_reply(r, &what, now);
}

int ca_serve_new(request_rec *r, const ca_page *page)
{
    reply what = {.page = page, .encoding = choose_encoding(r, page)};
    if (!ca_validator_matches(page, r->headers_in))
        what.body = memory_bucket(r, &page->bodies[what.encoding]);
    return send_reply(r, &what, apr_time_now());
}
