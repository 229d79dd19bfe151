#include "mod_cacheaware/applet.h"

#include "core/applet_call.h"
#include "core/channel.h"
#include "core/hash.h"
#include "mod_cacheaware/key.h"
#include "mod_cacheaware/lookup.h"
#include "mod_cacheaware/posted.h"

#define ANSWER_PATIENCE apr_time_from_sec(CA_APPLET_SECONDS + 2)
#define ANNOUNCE_PATIENCE apr_time_from_msec(500)
#define HINT_LIFE apr_time_from_sec(86400)

bool ca_applet_steps_aside(const ca_visit *visit, request_rec *r)
{
    if (!visit->regenerating || !apr_table_get(r->headers_in, CA_APPLET_FETCH_HEADER))
        return false;
    ap_remove_output_filter_byhandle(r->output_filters, "CACHEAWARE_LATE");
    return true;
}

/* The pass of this id, which is no page's, says that an applet was announced for the path. A hint
 * that is lost or wrong costs one request to the origin or to the daemon. */
static uint64_t hint_for(const ca_visit *visit, const request_rec *r)
{
    uint64_t hash = ca_hash_add(~CA_HASH_START, r->hostname);
    for (const char *at = visit->target; *at && *at != '?'; at++)
        hash = ca_hash_byte(hash, *at);
    return ca_hash_mix(hash);
}

static void set_hint(const ca_visit *visit, const request_rec *r, bool announced)
{
    ca_index_set_pass(visit->cache->root.index, hint_for(visit, r),
                      announced ? CA_REASON_STATIC : CA_REASON_NONE, r->request_time + HINT_LIFE);
}

static bool has_hint(const ca_visit *visit, const request_rec *r)
{
    const ca_cache *cache = ca_config_server(r->server)->cache;
    return cache && visit->target &&
           ca_index_pass(cache->root.index, hint_for(visit, r), r->request_time);
}

/* The request as the page cache would see a GET of the bare form. */
static request_rec *bare_form(request_rec *r)
{
    request_rec *twin = apr_pmemdup(r->pool, r, sizeof *r);
    twin->args = NULL;
    if (r->filename && ca_text_starts(r->filename, "proxy:"))
        twin->filename = apr_pstrndup(r->pool, r->filename, strcspn(r->filename, "?"));
    if (r->method_number == M_POST) {
        twin->headers_in = apr_table_copy(r->pool, r->headers_in);
        apr_table_unset(twin->headers_in, "Content-Length");
        apr_table_unset(twin->headers_in, "Transfer-Encoding");
    }
    return twin;
}

/* Browsers name the origin on every POST, even if it is the form's own. */
static bool is_own_origin(const apr_table_entry_t *header, const ca_url *url, apr_pool_t *pool)
{
    return strcasecmp(header->key, "Origin") == 0 &&
           strcmp(header->val, apr_pstrcat(pool, url->scheme, "://", url->authority, NULL)) == 0;
}

/* Whoever may not share pages may not share results. Sets the visit's key. */
static ca_refusal introduce(ca_visit *visit, request_rec *r, ca_message *request)
{
    request_rec *form = bare_form(r);
    const ca_selector *selector = &visit->selector;
    ca_refusal refusal = ca_key_make(visit, form, visit->rules, apr_time_now());
    if (refusal.reason || visit->user_cookies)
        return refusal.reason ? refusal : CA_REFUSED(COOKIE, "of a user");
    apr_table_t *fields = request->fields = apr_table_make(r->pool, 6);
    apr_table_addn(fields, CA_APPLET_URL, ca_url_format(&selector->url, r->pool));
    apr_table_addn(fields, CA_APPLET_LISTENER, ca_lookup_listener(r));
    apr_table_addn(fields, CA_APPLET_ROUTE,
                   apr_psprintf(r->pool, "%" APR_INT64_T_FMT ".%" APR_INT64_T_FMT, selector->server,
                                ca_key_route(visit, form)));
    CA_EACH_HEADER (header, selector->keyed)
        if (!is_own_origin(header, &selector->url, r->pool))
            apr_table_addn(fields, apr_pstrcat(r->pool, CA_APPLET_KEYED, header->key, NULL),
                           header->val);
    return CA_ACCEPTED;
}

/* The query string as the application would get it, and then the body. NULL if it is no form. */
static const char *read_form(const ca_visit *visit, request_rec *r)
{
    const char *query =
        r->args ? ca_url_filter_query(r->args, ca_key_ignores_parameter, visit->rules, r->pool)
                : "";
    const char *body = r->method_number != M_POST ? ""
                       : ca_posted_is_form(r)     ? ca_posted_read(r, CA_LIMIT_FORM)
                                                  : NULL;
    if (body && *body)
        body = ca_url_filter_query(body, ca_key_ignores_parameter, visit->rules, r->pool) ?: "";
    return body ? apr_pstrcat(r->pool, query ? query : "", "&", body, NULL) : NULL;
}

/* Returns NULL, or why the origin must answer. */
static const char *ask(ca_visit *visit, request_rec *r, const char *name, ca_message *reply)
{
    ca_message request = {0};
    ca_refusal refusal = introduce(visit, r, &request);
    if (refusal.reason)
        return ca_refusal_describe(refusal, r->pool);
    if (!ca_index_daemon_runs(visit->cache->root.index, apr_time_now()))
        return ca_channel_failure(ECONNREFUSED);
    if (!(request.body = read_form(visit, r)))
        return "the body is not a URL-encoded form of up to 64 KiB";
    request.size = strlen(request.body);
    if (name)
        apr_table_addn(request.fields, CA_APPLET_NAME, name);
    apr_status_t status = ca_channel_ask(&visit->cache->root, CA_APPLET_SERVICE, &request, reply,
                                         ANSWER_PATIENCE, r->pool);
    return status ? ca_channel_failure(status) : apr_table_get(reply->fields, CA_APPLET_REASON);
}

static int send_answer(ca_visit *visit, request_rec *r, const ca_message *reply)
{
    bool posted = r->method_number == M_POST;
    /* The POST has changed nothing, so it must not invalidate its URL as others do. */
    for (request_rec *hop = r; hop; hop = hop->prev)
        hop->method_number = M_GET;
    r->status = (int)apr_atoi64(apr_table_get(reply->fields, CA_APPLET_STATUS));
    visit->status = apr_table_get(reply->fields, CA_APPLET_CACHE_STATUS);
    ap_set_content_type(r, apr_table_get(reply->fields, CA_APPLET_TYPE));
    apr_table_setn(r->headers_out, "Cache-Control", CA_ASK_EACH_TIME);
    apr_table_setn(r->headers_out, "X-Content-Type-Options", "nosniff");
    if (r->status == HTTP_OK && !posted && !r->main) {
        const char *digest = ca_hash_md5(reply->body, reply->size, r->pool);
        apr_table_setn(r->headers_out, "ETag", apr_pstrcat(r->pool, "\"", digest, "\"", NULL));
        if (ap_condition_if_none_match(r, r->headers_out) >= AP_CONDITION_WEAK) {
            r->status = HTTP_NOT_MODIFIED;
            return ca_visit_send(r, NULL);
        }
    }
    ap_set_content_length(r, (apr_off_t)reply->size);
    return ca_visit_send(
        r, apr_bucket_pool_create(reply->body, reply->size, r->pool, r->connection->bucket_alloc));
}

bool ca_applet_answer(ca_visit *visit, request_rec *r, int *result)
{
    const char *name = visit->rules->options[CA_OPTION_APPLET].text;
    ca_message reply = {0};
    if ((r->method_number != M_GET && r->method_number != M_POST) ||
        (name ? !*name : !has_hint(visit, r)) || visit->regenerating)
        return false;
    const char *reason = ask(visit, r, name, &reply);
    if (reason) {
        visit->status =
            apr_psprintf(r->pool, "CacheAware; fwd=bypass; detail=\"applet: %s\"", reason);
        *result = DECLINED;
        return true;
    }
    bool answered = reply.fields && apr_table_get(reply.fields, CA_APPLET_STATUS);
    if (answered)
        *result = send_answer(visit, r, &reply);
    else
        set_hint(visit, r, false);
    return answered;
}

void ca_applet_hear(const ca_visit *visit, request_rec *r)
{
    const char *link = apr_table_get(r->headers_out, CA_APPLET_HEADER);
    link = link ? link : apr_table_get(r->err_headers_out, CA_APPLET_HEADER);
    if (!link || r->status != HTTP_OK || !ca_visit_is_enabled(visit) ||
        visit->rules->options[CA_OPTION_APPLET].text)
        return;
    ca_visit witness = *visit; /* a fill may still need the visit's own key */
    ca_message request = {0}, reply;
    if (introduce(&witness, r, &request).reason)
        return;
    const char *target = ca_url_resolve(link, &witness.selector.url, r->pool);
    if (!target) {
        ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, r,
                      "the " CA_APPLET_HEADER " of %s is ignored: it must name a URL of this host",
                      r->uri);
        return;
    }
    const ca_root *root = &witness.cache->root;
    apr_table_addn(request.fields, CA_APPLET_ANNOUNCED, target);
    if (ca_index_daemon_runs(root->index, apr_time_now()) &&
        ca_channel_ask(root, CA_APPLET_SERVICE, &request, &reply, ANNOUNCE_PATIENCE, r->pool) ==
            APR_SUCCESS &&
        apr_table_get(reply.fields, CA_APPLET_STATUS))
        set_hint(&witness, r, true);
}
