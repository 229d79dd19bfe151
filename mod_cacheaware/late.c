#include "mod_cacheaware/late.h"

#include "core/control.h"
#include "core/dialect.h"
#include "core/journal.h"
#include "mod_cacheaware/applet.h"
#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/kiosk.h"
#include "mod_cacheaware/user.h"

static ap_filter_rec_t *late_filter;

static bool is_unsafe(const request_rec *r)
{
    while (r->prev) /* an internal redirect may have turned it into a GET */
        r = r->prev;
    return r->method_number != M_GET && r->method_number != M_OPTIONS &&
           r->method_number != M_TRACE && r->method_number != M_PROPFIND;
}

static void add_location(apr_array_header_t *scopes, const char *location, const ca_url *base,
                         const char *host)
{
    const char *target =
        location && *location ? ca_url_resolve(location, base, scopes->pool) : NULL;
    if (target)
        ca_scope_add_url(scopes, host, target);
}

static bool has_invalidation(const apr_table_t *headers)
{
    CA_EACH_HEADER (header, headers)
        if (ca_dialect_invalidates(header->key))
            return true;
    return false;
}

void ca_late_read(ca_visit *visit, request_rec *r)
{
    ca_url url;
    bool unsafe = is_unsafe(r);
    const char *user_tag = ca_user_leaving(visit, r);
    ca_applet_hear(visit, r);
    if ((!unsafe && !user_tag && !has_invalidation(r->headers_out) &&
         !has_invalidation(r->err_headers_out)) ||
        !ca_visit_url(visit, r, &url))
        return;
    const apr_table_t *headers = apr_table_overlay(r->pool, r->err_headers_out, r->headers_out);
    const char *host = ca_url_host(url.authority, r->pool);
    if (!visit->scopes)
        visit->scopes = ca_scope_list(r->pool);
    ca_dialect_read_reply(headers, host, unsafe, visit->scopes);
    if (user_tag)
        ca_scope_add_tag(visit->scopes, host, user_tag);
    if (unsafe && r->status < HTTP_BAD_REQUEST) { /* RFC 9111, 4.4 */
        int first = visit->scopes->nelts;
        ca_scope_add_url(visit->scopes, host, url.target);
        add_location(visit->scopes, apr_table_get(headers, "Location"), &url, host);
        add_location(visit->scopes, apr_table_get(headers, "Content-Location"), &url, host);
        ca_scope_spare_pushed(visit->scopes, first);
    }
}

static void invalidate(const ca_visit *visit, const request_rec *r)
{
    ca_refusal refusal;
    if (!visit->scopes || !visit->scopes->nelts)
        return;
    const ca_cache *cache = ca_caches_check(r, apr_time_now(), &refusal);
    if (cache && ca_journal_invalidate(&cache->root, visit->scopes, r->pool) == APR_SUCCESS)
        return;
    ca_debt_incur(ca_config_server(r->server)->debt);
    ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, r,
                  "cannot carry out what the reply to %s invalidates: the cache is unusable; "
                  "every page is purged when it can be used again, unless it was pushed",
                  r->uri);
}

void ca_late_invalidate_now(ca_visit *visit, request_rec *r)
{
    ca_late_read(visit, r);
    invalidate(visit, r);
}

static void hide_private(apr_table_t *headers, const ca_visit *visit)
{
    const apr_array_header_t *entries = apr_table_elts(headers);
    for (int i = 0; i < entries->nelts;) {
        const char *name = APR_ARRAY_IDX(entries, i, apr_table_entry_t).key;
        if (ca_dialect_is_private(name) &&
            !(visit->regenerating && strcmp(name, CA_OUTCOME_HEADER) == 0))
            apr_table_unset(headers, name);
        else
            i++;
    }
}

/* After mod_headers and mod_expires, whose lifetimes know nothing of users or fragments. */
static void restrict_reuse(const ca_visit *visit, request_rec *r)
{
    static const char *const lifetimes[] = {"Cache-Control", "CDN-Cache-Control", "Expires"};
    const apr_table_t *headers = apr_table_overlay(r->pool, r->err_headers_out, r->headers_out);
    ca_control said = ca_control_parse(apr_table_getm(r->pool, headers, "Cache-Control"));
    for (size_t i = 0; i < CA_COUNT(lifetimes); i++) {
        apr_table_unset(r->headers_out, lifetimes[i]);
        apr_table_unset(r->err_headers_out, lifetimes[i]);
    }
    const char *control = visit->personal ? "private, " CA_ASK_EACH_TIME : CA_ASK_EACH_TIME;
    apr_table_addn(r->headers_out, "Cache-Control",
                   CA_CONTROL_HAS(said, no_store) ? "private, no-store" : control);
}

void ca_late_finish(const ca_visit *visit, request_rec *r)
{
    if (visit->assembled || visit->personal)
        restrict_reuse(visit, r);
    ca_kiosk_reveal(visit, r);
    if (visit->status)
        apr_table_mergen(r->headers_out, "Cache-Status", visit->status);
}

/* An application may send its headers and commit afterwards, so a reply that comes in pieces
 * invalidates again at its end. The filter's context is set once the headers have gone. */
static apr_status_t filter_late(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    request_rec *r = filter->r;
    ca_visit *visit = ca_visit_of(r);
    bool ends = !APR_BRIGADE_EMPTY(brigade) && APR_BUCKET_IS_EOS(APR_BRIGADE_LAST(brigade));
    if (!filter->ctx) {
        ca_late_read(visit, r);
        hide_private(r->headers_out, visit);
        hide_private(r->err_headers_out, visit);
        ca_late_finish(visit, r);
    }
    if (!filter->ctx || ends)
        invalidate(visit, r);
    filter->ctx = visit;
    if (ends || !visit->scopes)
        ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

static void insert(request_rec *r)
{
    const ca_visit *visit = ca_visit_of(r);
    if (!visit || !(ca_config_server(r->server)->in_use || ca_visit_is_enabled(visit)))
        return;
    for (const ap_filter_t *filter = r->output_filters; filter; filter = filter->next)
        if (filter->frec == late_filter)
            return;
    ap_add_output_filter_handle(late_filter, NULL, r, r->connection);
}

bool ca_late_step_aside(const ca_visit *visit, request_rec *r)
{
    if (visit->scopes || !r->output_filters || r->output_filters->frec != late_filter)
        return false;
    ap_remove_output_filter(r->output_filters);
    return true;
}

void ca_late_register(void)
{
    late_filter =
        ap_register_output_filter("CACHEAWARE_LATE", filter_late, NULL, CA_LATE_FILTER_TYPE);
    ap_hook_insert_filter(insert, NULL, NULL, APR_HOOK_LAST);
    ap_hook_insert_error_filter(insert, NULL, NULL, APR_HOOK_LAST);
}

bool ca_late_edits_headers(const ap_filter_t *filter)
{
    return strcmp(filter->frec->name, "fixup_headers_out") == 0 ||
           strcmp(filter->frec->name, "mod_expires") == 0;
}

static apr_status_t swallow(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    (void)filter;
    return apr_brigade_cleanup(brigade);
}

apr_table_t *ca_late_foresee(request_rec *r, const ap_filter_t *filter)
{
    request_rec *twin = apr_pmemdup(r->pool, r, sizeof *r);
    apr_bucket_brigade *nothing = apr_brigade_create(r->pool, r->connection->bucket_alloc);
    ap_filter_rec_t sink_kind = {.name = "sink", .filter_func.out_func = swallow};
    ap_filter_t sink = {.frec = &sink_kind, .r = twin, .c = r->connection};
    twin->headers_out = apr_table_copy(r->pool, r->headers_out);
    twin->err_headers_out = apr_table_copy(r->pool, r->err_headers_out);
    twin->subprocess_env = apr_table_copy(r->pool, r->subprocess_env);
    twin->notes = apr_table_copy(r->pool, r->notes);
    for (; filter; filter = filter->next)
        if (ca_late_edits_headers(filter)) {
            ap_filter_t alone = {filter->frec, filter->ctx, &sink, twin, r->connection};
            twin->output_filters = &alone;
            twin->proto_output_filters = &sink;
            ap_pass_brigade(&alone, nothing);
        }
    return apr_table_overlay(r->pool, twin->err_headers_out, twin->headers_out);
}
