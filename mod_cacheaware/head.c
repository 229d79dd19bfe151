#include "mod_cacheaware/head.h"

#include <util_time.h>

#include "core/text.h"

#define STATUS_LINE "200 OK"
#define ROOM APR_BUCKET_BUFF_SIZE

static bool has_stock_filters(const request_rec *r)
{
    static const char *const stock[] = {"byterange", "content_length", "http_header",
                                        "http_outerror"};
    const ap_filter_t *filter = r->output_filters;
    for (size_t i = 0; i < CA_COUNT(stock); i++, filter = filter->next)
        if (!filter || strcmp(filter->frec->name, stock[i]) != 0)
            return false;
    return filter == r->connection->output_filters;
}

bool ca_head_suits(const request_rec *r)
{
    static const char *const quirks[] = {"force-no-vary", "downgrade-1.0", "force-response-1.0"};
    if (r->proto_num != HTTP_VERSION(1, 1) || r->header_only || r->main || r->proxyreq ||
        r->no_cache || r->content_encoding || r->content_languages ||
        !apr_is_empty_table(r->headers_out) || !apr_is_empty_table(r->err_headers_out) ||
        apr_table_get(r->headers_in, "Range") || !has_stock_filters(r))
        return false;
    for (size_t i = 0; i < CA_COUNT(quirks); i++)
        if (apr_table_get(r->subprocess_env, quirks[i]))
            return false;
    return true;
}

/* Apache joins Vary lines without spaces or repeats, and writes Date and Server itself. */
static bool needs_editing(const apr_table_entry_t *header, bool *varies)
{
    switch (*header->key | 0x20) {
    case 'v':
        if (strcasecmp(header->key, "Vary") != 0)
            return false;
        *varies = !*varies;
        return !*varies || strchr(header->val, ' ');
    case 'd':
        return strcasecmp(header->key, "Date") == 0;
    case 's':
        return strcasecmp(header->key, "Server") == 0;
    default:
        return false;
    }
}

/* Leaves room for the lines that Apache adds. */
static bool is_ordinary(const request_rec *r, const char *type)
{
    const apr_table_t *tables[] = {r->err_headers_out, r->headers_out};
    size_t size = strlen(type) + strlen(ap_get_server_banner());
    bool varies = false;
    for (size_t i = 0; i < CA_COUNT(tables); i++)
        CA_EACH_HEADER (header, tables[i]) {
            if (needs_editing(header, &varies))
                return false;
            size += strlen(header->key) + strlen(header->val) + strlen(": \r\n");
        }
    return size < ROOM - 512;
}

static char *put_line(char *out, const char *name, const char *value)
{
    return stpcpy(stpcpy(stpcpy(stpcpy(out, name), ": "), value), "\r\n");
}

static apr_bucket *make_head(request_rec *r)
{
    apr_bucket_alloc_t *allocator = r->connection->bucket_alloc;
    char *head = apr_bucket_alloc(ROOM, allocator), date[APR_RFC822_DATE_LEN];
    ap_recent_rfc822_date(date, r->request_time);
    char *out = put_line(stpcpy(head, "HTTP/1.1 " STATUS_LINE "\r\n"), "Date", date);
    out = put_line(out, "Server", ap_get_server_banner());
    CA_EACH_HEADER (header, r->headers_out)
        out = put_line(out, header->key, header->val);
    out = stpcpy(out, "\r\n");
    return apr_bucket_heap_create(head, (size_t)(out - head), apr_bucket_free, allocator);
}

bool ca_head_send(request_rec *r, apr_bucket *body)
{
    const char *type = ap_make_content_type(r, r->content_type);
    if (r->status != HTTP_OK || !type || !is_ordinary(r, type))
        return false;
    if (!apr_is_empty_table(r->err_headers_out))
        r->headers_out = apr_table_overlay(r->pool, r->err_headers_out, r->headers_out);
    apr_table_clear(r->err_headers_out);
    r->status_line = STATUS_LINE;
    ap_set_keepalive(r);
    apr_table_setn(r->headers_out, "Content-Type", type);
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, r->connection->bucket_alloc);
    apr_bucket *head = make_head(r);
    APR_BRIGADE_INSERT_TAIL(brigade, head);
    APR_BRIGADE_INSERT_TAIL(brigade, body);
    r->bytes_sent = (apr_off_t)body->length;
    r->sent_bodyct = 1;
    for (request_rec *hop = r; hop; hop = hop->prev)
        hop->eos_sent = 1;
    if (ap_pass_brigade(r->connection->output_filters, brigade) != APR_SUCCESS)
        r->connection->keepalive = AP_CONN_CLOSE;
    return true;
}
