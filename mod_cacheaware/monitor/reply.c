#include "mod_cacheaware/monitor/reply.h"

#include "core/json_text.h"
#include "mod_cacheaware/visit.h"

#define JSON_TYPE "application/json"

static const struct {
    const char *name, *value;
} protections[] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'"},
    {"Cache-Control", "private, no-store"},
    {"Expires", "Thu, 01 Jan 1970 00:00:00 GMT"}, /* or mod_expires would add a lifetime */
    {"Cross-Origin-Opener-Policy", "same-origin"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"},
    {"X-Frame-Options", "DENY"},
};

int ca_reply_send(request_rec *r, int status, const char *type, const char *body)
{
    size_t size = strlen(body);
    for (size_t i = 0; i < CA_COUNT(protections); i++)
        apr_table_setn(r->headers_out, protections[i].name, protections[i].value);
    /* It would take a POST to the console for a change to a page. */
    ap_remove_output_filter_byhandle(r->output_filters, "CACHEAWARE_LATE");
    r->status = status;
    ap_set_content_type(r, type);
    ap_set_content_length(r, (apr_off_t)size);
    return ca_visit_send(r, apr_bucket_transient_create(body, size, r->connection->bucket_alloc));
}

int ca_reply_text(request_rec *r, int status, const char *line)
{
    return ca_reply_send(r, status, "text/plain; charset=utf-8",
                         apr_pstrcat(r->pool, line, "\n", NULL));
}

int ca_reply_json(request_rec *r, const char *json)
{
    return ca_reply_send(r, HTTP_OK, JSON_TYPE, json);
}

int ca_reply_error(request_rec *r, int status, const char *message)
{
    return ca_reply_send(r, status, JSON_TYPE,
                         apr_psprintf(r->pool, "{\"error\":%s}", ca_json_quote(message, r->pool)));
}

int ca_reply_wrong_method(request_rec *r, const char *allowed)
{
    apr_table_setn(r->headers_out, "Allow", allowed);
    return ca_reply_text(r, HTTP_METHOD_NOT_ALLOWED,
                         apr_pstrcat(r->pool, "This takes only ", allowed, ".", NULL));
}
