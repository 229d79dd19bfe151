#include "mod_cacheaware/assemble.h"

#include "core/esi.h"
#include "core/hash.h"
#include "core/limit.h"
#include "core/validator.h"
#include "mod_cacheaware/fragment.h"

typedef struct {
    ca_visit *visit;
    request_rec *r;
    ca_splice splice;
    int64_t room; /* for text */
    int includes;
    bool incomplete;
} assembly;

static void add_page(assembly *work, const ca_page *page, const ca_url *url, int depth);

bool ca_assemble_is_wanted(const request_rec *r)
{
    return ca_esi_is_wanted(r->headers_out, r->pool) ||
           ca_esi_is_wanted(r->err_headers_out, r->pool);
}

const char *ca_assemble_read(const request_rec *r, const ca_buffer *body, size_t limit,
                             ca_page *page)
{
    const char *coding = apr_table_get(r->headers_out, "Content-Encoding");
    if (coding || (coding = apr_table_get(r->err_headers_out, "Content-Encoding")))
        body = strcasecmp(coding, "gzip") == 0 ? ca_splice_unpack(body, limit, r->pool) : body;
    if (!body || (coding && strcasecmp(coding, "gzip") != 0))
        return "the application compressed it in a way that cannot be undone";
    ca_page_init(page, r->pool);
    page->status = r->status;
    page->bodies[CA_ENCODING_IDENTITY] =
        (ca_body){(int64_t)body->size, ca_hash_checksum(0, body->data, body->size),
                  body->size ? body->data : "", 0};
    if (ca_assemble_is_wanted(r) && !(page->parts = ca_esi_parse(body->data, body->size, r->pool)))
        return "it has too many ESI elements";
    return NULL;
}

static void add_piece(assembly *work, ca_piece piece)
{
    work->splice.failed |= piece.size > work->room - work->splice.size;
    if (!work->splice.failed)
        ca_splice_add(&work->splice, &piece);
}

/* Returns NULL, or why the fragment is left out. */
// NOLINTNEXTLINE(misc-no-recursion)
static const char *include(assembly *work, const char *source, const ca_url *base, int depth)
{
    ca_url url = {base->scheme, base->authority, ca_esi_resolve(source, base, work->r->pool)};
    ca_fragment fragment;
    if (!url.target)
        return "it is on another host";
    if (depth > CA_LIMIT_DEPTH)
        return "includes are nested too deep";
    if (++work->includes > CA_LIMIT_INCLUDES)
        return "the page has too many includes";
    const char *fault = ca_fragment_get(&fragment, work->visit, work->r, url.target);
    work->visit->personal |= fragment.visit.personal || !fragment.visit.delivered;
    if (!fault)
        add_page(work, fragment.page, &url, depth);
    ca_fragment_release(&fragment);
    return fault;
}

// NOLINTNEXTLINE(misc-no-recursion)
static void add_page(assembly *work, const ca_page *page, const ca_url *url, int depth)
{
    if (!page->parts->nelts)
        add_piece(work, ca_esi_whole(page));
    CA_EACH (const ca_part, part, page->parts) {
        add_piece(work, ca_esi_piece(page, part));
        if (!part->source || work->splice.failed)
            continue;
        const char *fault = include(work, part->source, url, depth + 1);
        if (!fault || (part->alternative && !include(work, part->alternative, url, depth + 1)))
            continue;
        if (!work->incomplete) /* one line for a page is enough */
            ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, work->r, "%s lacks its fragment %s: %s",
                          work->r->uri, part->source, fault);
        work->incomplete = true;
    }
}

/* The shell's headers say nothing true of the whole, whose fragments change on their own. */
static const char *replace_headers(const assembly *work)
{
    static const char *const outdated[] = {"Surrogate-Control", "ETag", "Last-Modified",
                                           "Content-Length", "Content-Encoding"};
    request_rec *r = work->r;
    for (size_t i = 0; i < CA_COUNT(outdated); i++) {
        apr_table_unset(r->headers_out, outdated[i]);
        apr_table_unset(r->err_headers_out, outdated[i]);
    }
    ca_page whole = {
        .etag = apr_psprintf(r->pool, "\"%" APR_UINT64_T_HEX_FMT "\"", work->splice.digest)};
    ca_encoding encoding = work->splice.gzip ? CA_ENCODING_GZIP : CA_ENCODING_IDENTITY;
    apr_table_addn(r->headers_out, "ETag", ca_validator_etag(&whole, encoding, r->pool));

    work->visit->assembled = true;
    return whole.etag;
}

apr_bucket *ca_assemble_reply(ca_visit *visit, request_rec *r, const ca_page *shell, bool gzip)
{
    const ca_rules *rules = visit->rules ? visit->rules : ca_config_rules(r->per_dir_config);
    assembly work = {.visit = visit,
                     .r = r,
                     .splice = ca_splice_begin(gzip, r->pool),
                     .room = rules->options[CA_OPTION_MAX_SIZE].number};
    ca_url url = {"", "", "/"};
    ca_visit_url(visit, r, &url);
    add_page(&work, shell, &url, 0);
    ca_splice_end(&work.splice);
    ca_page whole = {
        .etag = replace_headers(&work), .status = r->status, .last_modified = INT64_MAX};
    if (work.splice.failed)
        ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r,
                      "%s with its fragments is larger than CacheAwareMaxSize", r->uri);
    if (work.splice.failed ||
        (r->method_number == M_GET && ca_validator_matches(&whole, r->headers_in))) {
        r->status = work.splice.failed ? HTTP_INTERNAL_SERVER_ERROR : HTTP_NOT_MODIFIED;
        r->status_line = NULL;
        return NULL;
    }
    const ca_buffer *body = work.splice.body;
    if (gzip)
        apr_table_addn(r->headers_out, "Content-Encoding", "gzip");
    ap_set_content_length(r, (apr_off_t)body->size);
    return apr_bucket_immortal_create(body->size ? body->data : "", body->size,
                                      r->connection->bucket_alloc);
}
