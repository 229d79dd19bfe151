/* Makes a page of the application's reply. */
#include "core/admit.h"
#include "core/compress.h"
#include "core/dialect.h"
#include "core/esi.h"
#include "core/header.h"
#include "core/inspect.h"
#include "mod_cacheaware/fill.h"
#include "mod_cacheaware/key.h"
#include "mod_cacheaware/late.h"
#include "mod_cacheaware/user.h"

static bool has_entry(const apr_table_t *table, const apr_table_entry_t *wanted)
{
    CA_EACH_HEADER (entry, table)
        if (strcmp(entry->val, wanted->val) == 0 && strcasecmp(entry->key, wanted->key) == 0)
            return true;
    return false;
}

static apr_table_t *added_since(const apr_table_t *before, const apr_table_t *now, apr_pool_t *pool)
{
    apr_table_t *added = apr_table_make(pool, apr_table_elts(now)->nelts);
    CA_EACH_HEADER (header, now)
        if (!has_entry(before, header))
            apr_table_addn(added, header->key, header->val);
    return added;
}

static apr_table_t *storable(const apr_table_t *headers, bool with_private, apr_pool_t *pool)
{
    apr_table_t *kept = apr_table_make(pool, apr_table_elts(headers)->nelts + 1);
    CA_EACH_HEADER (header, headers)
        if (ca_header_is_stored(header->key) &&
            (with_private || !ca_dialect_is_private(header->key)))
            apr_table_addn(kept, header->key, header->val);
    return kept;
}

void ca_draft_reset(ca_fill *fill)
{
    request_rec *r = fill->r;
    r->headers_out = apr_table_copy(r->pool, fill->headers_before);
    r->err_headers_out = apr_table_copy(r->pool, fill->error_headers_before);
    r->status = HTTP_OK;
    r->status_line = NULL;
}

static void add_missing(apr_table_t *to, const apr_table_t *from, const apr_table_t *present)
{
    CA_EACH_HEADER (header, from)
        if (!apr_table_get(present, header->key))
            apr_table_addn(to, header->key, header->val);
}

/* Turns a 304 into the whole reply that it stands for (RFC 9111, 3.2). */
static void revive(ca_fill *fill)
{
    request_rec *r = fill->r;
    const ca_page *old = &fill->found.copy->page;
    const ca_body *body = &old->bodies[CA_ENCODING_IDENTITY];
    static const char *const of_the_body[] = {"Content-Length", "Content-Encoding"};
    for (size_t i = 0; i < CA_COUNT(of_the_body); i++) {
        apr_table_unset(r->headers_out, of_the_body[i]);
        apr_table_unset(r->err_headers_out, of_the_body[i]);
    }
    const apr_table_t *fresh =
        apr_table_overlay(r->pool, added_since(fill->headers_before, r->headers_out, r->pool),
                          added_since(fill->error_headers_before, r->err_headers_out, r->pool));
    add_missing(r->headers_out, old->headers, fresh);
    add_missing(r->err_headers_out, old->error_headers, fresh);
    if (!apr_table_get(fresh, "Date"))
        apr_table_unset(r->headers_out, "Date");
    if (!apr_table_get(fresh, "Content-Type"))
        ap_set_content_type(r, old->content_type);
    r->status = (int)old->status;
    r->status_line = old->status_line;
    fill->confirmed = true;
    fill->broken = !ca_buffer_append(fill->body, body->data, (size_t)body->size);
}

static ca_refusal read_cookies(ca_fill *fill, const apr_table_t *own)
{
    CA_EACH_HEADER (header, own) {
        if (strncasecmp(header->key, "Set-Cookie", strlen("Set-Cookie")) != 0)
            continue;
        size_t length = strcspn(header->val, "=;");
        const char *name = ca_text_trim(header->val, length, fill->r->pool);
        if (!ca_key_ignores_cookie(fill->visit->rules, name))
            return CA_REFUSED(SET_COOKIE, header->val[length] == '=' ? name : NULL);
        apr_table_addn(fill->cookies, header->key, header->val);
    }
    return CA_ACCEPTED;
}

/* The request headers that the application saw and that the page's key does not hold. */
static apr_table_t *loose_headers(const ca_fill *fill)
{
    const ca_visit *visit = fill->visit;
    apr_table_t *loose = apr_table_make(fill->r->pool, 8);
    if (!visit->regenerating)
        CA_EACH_HEADER (header, visit->selector.headers) {
            ca_header_class class = ca_header_classify(header->key);
            if (class <= CA_HEADER_PERSONAL && !apr_table_get(fill->page.varied, header->key) &&
                !ca_key_ignores_header(visit->rules, header->key))
                apr_table_addn(loose, header->key, header->val);
        }
    return loose;
}

/* An application that speaks HTTP's caching is trusted to send Vary. Others may never have heard
 * of it, so only a request with nothing unusual about it makes their page. */
static ca_refusal check_request(const ca_fill *fill, const apr_table_t *own)
{
    if (!fill->disguised &&
        (ca_disguise_is_needed(fill->visit, fill->r) || apr_table_get(own, "Content-Encoding")))
        return CA_REFUSED(UNHIDDEN, NULL);
    if (fill->page.method.kind == CA_METHOD_HTTP)
        return CA_ACCEPTED;
    const apr_table_t *loose = loose_headers(fill);
    CA_EACH_HEADER (header, loose)
        if (ca_header_classify(header->key) == CA_HEADER_UNKNOWN)
            return CA_REFUSED(UNKNOWN_HEADER, header->key);
    return CA_ACCEPTED;
}

static ca_reply describe_reply(const ca_fill *fill, const apr_table_t *own)
{
    const ca_option *usual = &fill->visit->rules->options[CA_OPTION_DEFAULT];
    const ca_copy *known = fill->found.copy ? fill->found.copy : fill->found.other;
    return (ca_reply){.own = own,
                      .final = ca_late_foresee(fill->r, fill->filter->next),
                      .pinned = known && known->page.pinned ? known->page.method : (ca_method){0},
                      .usual = usual->method,
                      .may_guess = !usual->rank,
                      .personal = fill->visit->selector.user,
                      .proxied = fill->proxied,
                      .requested = fill->requested,
                      .received = apr_time_now()};
}

static bool same_list(const apr_array_header_t *one, const apr_array_header_t *other,
                      apr_pool_t *pool)
{
    return strcmp(apr_array_pstrcat(pool, one, ','), apr_array_pstrcat(pool, other, ',')) == 0;
}

static void place(ca_fill *fill, const ca_reply *reply)
{
    request_rec *r = fill->r;
    const ca_visit *visit = fill->visit;
    ca_page *page = &fill->page;
    const ca_copy *other = fill->found.other;
    page->name = fill->found.name;
    if (other && other->page.server == visit->selector.server &&
        other->page.route == visit->selector.route &&
        !same_list(other->page.vary, page->vary, r->pool))
        page->name = other->page.name; /* the URL now varies on something else */
    page->listener = ca_lookup_listener(r);
    page->pinned = reply->pinned.kind && page->method.kind == reply->pinned.kind;
    ca_selector_record(&visit->selector, page);
    if (page->user)
        ca_text_push(page->tags, ca_user_tag(page->user, r->pool));
    if (visit->rules->names[CA_VARY_COOKIES].patterns || page->audience == CA_AUDIENCE_OWNER ||
        fill->shell)
        page->extra_vary = "Cookie";
    /* The fast path makes its keys by the server's rules, not a section's. */
    if (ca_config_server(r->server)->fast_path > 0 &&
        ca_config_same_names(visit->rules, ca_config_rules(r->server->lookup_defaults))) {
        page->final_headers = storable(reply->final, false, r->pool);
        apr_table_setn(page->final_headers, "Age", "0"); /* never empty, so that it shows */
    }
}

/* Apache refuses to send such a header, and head.c does not look again. */
static bool has_bad_bytes(const apr_table_t *headers, const char *content_type)
{
    CA_EACH_HEADER (header, headers)
        if (!*header->key || *ap_scan_http_token(header->key) ||
            *ap_scan_http_field_content(header->val))
            return true;
    return content_type && *ap_scan_http_field_content(content_type);
}

ca_refusal ca_draft_begin(ca_fill *fill)
{
    request_rec *r = fill->r;
    ca_page *page = &fill->page;
    if (fill->validating && r->status == HTTP_NOT_MODIFIED)
        revive(fill);
    apr_table_t *headers = added_since(fill->headers_before, r->headers_out, r->pool);
    apr_table_t *errors = added_since(fill->error_headers_before, r->err_headers_out, r->pool);
    ca_reply reply = describe_reply(fill, apr_table_overlay(r->pool, errors, headers));
    const char *length = apr_table_get(r->headers_out, "Content-Length");
    if (!length || AP_STATUS_IS_HEADER_ONLY(r->status) ||
        !ap_parse_strict_length(&fill->promised, length))
        fill->promised = -1;
    page->status = r->status;
    page->status_line = r->status == HTTP_OK ? NULL : r->status_line;
    page->content_type = r->content_type;
    page->headers = storable(headers, true, r->pool);
    page->error_headers = storable(errors, true, r->pool);
    page->audience = ca_user_audience(reply.own);
    fill->shell = ca_esi_is_wanted(reply.own, r->pool);
    if (reply.personal && page->audience != CA_AUDIENCE_OWNER)
        return page->audience == CA_AUDIENCE_EVERYONE ? CA_REFUSED(SAW_USER, NULL)
                                                      : CA_REFUSED(USER, NULL);
    ca_refusal refusal = ca_admit_reply(&reply, page, r->pool);
    if (refusal.reason || (refusal = read_cookies(fill, reply.own)).reason)
        return refusal;
    if (has_bad_bytes(apr_table_overlay(r->pool, reply.own, reply.final), r->content_type))
        return CA_REFUSED(ERROR, "in a header");
    place(fill, &reply);
    return check_request(fill, reply.own);
}

ca_refusal ca_draft_check(ca_fill *fill)
{
    if (fill->visit->includes)
        return CA_REFUSED(INCLUDES, NULL);
    ca_page sample = fill->page;
    sample.bodies[CA_ENCODING_IDENTITY] = (ca_body){
        .size = (int64_t)fill->body->size, .data = fill->body->size ? fill->body->data : ""};
    request_rec *r = fill->r;
    apr_table_t *request = loose_headers(fill);
    /* The server's own address is nobody's secret, and links may well hold it. */
    if (!fill->visit->regenerating && strcmp(r->useragent_ip, r->connection->local_ip) != 0)
        apr_table_addn(request, "REMOTE_ADDR", r->useragent_ip);
    return ca_inspect_sharing(&sample, request, r->pool);
}

/* A shell must fit in memory, where it is assembled. */
static ca_refusal parse_shell(ca_fill *fill)
{
    const ca_buffer *body = fill->body;
    apr_array_header_t *parts = NULL;
    if (body->size <= CA_HOT_LARGEST_BODY && !ca_page_header(&fill->page, "Content-Encoding"))
        parts = ca_esi_parse(body->data, body->size, fill->r->pool);
    if (!parts)
        return CA_REFUSED(LARGE_SHELL, NULL);
    fill->page.parts = parts;
    return CA_ACCEPTED;
}

ca_refusal ca_draft_finish(ca_fill *fill)
{
    ca_page *page = &fill->page;
    const ca_option *options = fill->visit->rules->options;
    const ca_page *old = fill->found.copy ? &fill->found.copy->page : NULL;
    ca_expectation expected = {options[CA_OPTION_MIN_SIZE].number,
                               options[CA_OPTION_END_MARKER].text,
                               fill->found.standing <= CA_STANDING_FALLBACK ? old : NULL};
    if (fill->promised >= 0 && (size_t)fill->promised != fill->body->size)
        return CA_REFUSED(CUT_OFF, NULL);
    ca_page_set_body(page, fill->body->data, fill->body->size, fill->r->pool);
    if (fill->body->size < CA_COMPRESS_SMALLEST && !fill->shell && fill->state != CA_FILL_STREAMING)
        page->compressible = false; /* and so its replies do not vary on Accept-Encoding */
    /* This client's reply has gone out already, and many pages are never asked for again. */
    page->compress_later = fill->state == CA_FILL_STREAMING && page->compressible &&
                           fill->body->size >= CA_COMPRESS_SMALLEST &&
                           fill->body->size <= CA_HOT_LARGEST_BODY;
    page->rendered = fill->confirmed && old ? old->rendered : fill->requested;
    page->cost = apr_time_now() - fill->requested;
    ca_refusal refusal = ca_inspect_soundness(page, &expected);
    if (!refusal.reason && fill->shell)
        refusal = parse_shell(fill);
    return refusal.reason || fill->confirmed ? refusal : ca_draft_check(fill);
}
