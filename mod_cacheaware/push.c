#include "mod_cacheaware/push.h"

#include "core/date.h"
#include "core/install.h"
#include "core/response.h"
#include "core/stamp.h"
#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/head.h"
#include "mod_cacheaware/key.h"
#include "mod_cacheaware/sender.h"
#include "mod_cacheaware/stay.h"

#define HTTP_PUSH_CREATED 207
#define KEEP_HEADER "CacheAware-Keep"
#define PIECE 65536
#define MOST_SKIPPED (4L << 20) /* of a refused body; a larger one ends the connection */

typedef struct {
    request_rec *r;
    const ca_root *root;
    int64_t limit;
    ca_installation how;
    ca_page page;
    ca_content *content;
} push;

/* The paper's reply has no body, so the words are in a header. */
static void explain(request_rec *r, const char *detail)
{
    apr_table_setn(r->headers_out, "Cache-Status",
                   apr_pstrcat(r->pool, "CacheAware; detail=\"", detail, "\"", NULL));
    ap_set_content_length(r, 0);
}

static int answer(request_rec *r, int status, const char *detail)
{
    r->status = status;
    r->status_line = status == HTTP_PUSH_CREATED ? "207 PUSH Created" : NULL;
    explain(r, detail);
    return ca_visit_send(r, NULL);
}

static bool skip_to_next_request(request_rec *r, ca_reason reason)
{
    const char *length = apr_table_get(r->headers_in, "Content-Length");
    return reason != CA_REASON_CUT_OFF && reason != CA_REASON_REQUEST_LIMIT && length &&
           apr_atoi64(length) <= MOST_SKIPPED && !r->expecting_100 && ca_head_suits(r) &&
           ap_discard_request_body(r) == OK;
}

static const char refused_line[] = "400 Bad Request";

int ca_push_restore_status(request_rec *r)
{
    if (r->status_line == refused_line)
        r->status = HTTP_BAD_REQUEST;
    return DECLINED;
}

/* Apache hangs up after any 400 that it knows of, which would lose the pushes in the pipeline. */
static int refuse_and_stay(request_rec *r, const char *detail)
{
    ap_filter_t *wire = r->connection->output_filters;
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, r->connection->bucket_alloc);
    explain(r, detail);
    ap_set_keepalive(r);
    r->status_line = refused_line;
    apr_table_setn(r->headers_out, "Date", ca_date_format(r->request_time, r->pool));
    ap_fputstrs(wire, brigade, "HTTP/1.1 ", refused_line, "\r\n", NULL);
    CA_EACH_HEADER (header, r->headers_out)
        ap_fputstrs(wire, brigade, header->key, ": ", header->val, "\r\n", NULL);
    ap_fputs(wire, brigade, "\r\n");
    r->sent_bodyct = r->eos_sent = 1;
    if (ap_pass_brigade(wire, brigade) != APR_SUCCESS)
        r->connection->keepalive = AP_CONN_CLOSE;
    return OK;
}

static int refuse(request_rec *r, ca_refusal refusal)
{
    const char *detail = ca_refusal_describe(refusal, r->pool);
    if (refusal.reason == CA_REASON_NO_SPACE)
        return answer(r, HTTP_INSUFFICIENT_STORAGE, detail);
    if (refusal.reason == CA_REASON_UNAVAILABLE)
        return answer(r, HTTP_SERVICE_UNAVAILABLE, detail);
    return skip_to_next_request(r, refusal.reason) ? refuse_and_stay(r, detail)
                                                   : answer(r, HTTP_BAD_REQUEST, detail);
}

static const char *check_sender(const ca_server *server, const request_rec *r)
{
    if (!ca_sender_is_in(r, server->push_allow))
        return "this address is not in CacheAwarePushAllow";
    if (server->push_token && *server->push_token)
        return ca_sender_has_token(r, server->push_token)
                   ? NULL
                   : "send Authorization: Bearer and the CacheAwarePushToken";
    return ca_sender_is_relayed(r)
               ? "it came through a proxy; set CacheAwarePushToken, or use mod_remoteip"
               : NULL;
}

/* An absolute target names its own scheme, so that an https page can be pushed over http. */
static bool read_url(const ca_visit *visit, request_rec *r, ca_url *url)
{
    if (!r->parsed_uri.scheme || !r->parsed_uri.hostinfo)
        return ca_visit_url(visit, r, url);
    return visit->target && !strchr(visit->target, '#') &&
           ca_url_parse(apr_pstrcat(r->pool, r->parsed_uri.scheme, "://", r->parsed_uri.hostinfo,
                                    visit->target, NULL),
                        url, r->pool);
}

/* The rules under which a GET would look for the page; NULL if none would. */
static const ca_rules *find_rules(ca_visit *visit, request_rec *r)
{
    visit->probing = true;
    const request_rec *probe = ap_sub_req_lookup_uri(visit->target, r, NULL);
    visit->probing = false;
    const ca_rules *rules = ca_config_rules(probe->per_dir_config);
    const ca_option *enabled = &rules->options[CA_OPTION_ENABLED];
    bool may_be_redirected =
        ca_config_server(r->server)->in_use && enabled->rank != CA_SET_IN_SECTION;
    return enabled->number || may_be_redirected ? rules : NULL;
}

static bool read_keep(const request_rec *r, bool *fresher)
{
    const char *said = apr_table_get(r->headers_in, KEEP_HEADER);
    *fresher = said ? strcasecmp(said, "fresher") == 0
                    : ca_config_server(r->server)->push_keeps_fresher > 0;
    return !said || *fresher || strcasecmp(said, "last") == 0;
}

static ca_refusal prepare(push *work, ca_visit *visit)
{
    request_rec *r = work->r;
    ca_url *url = &work->how.url;
    ca_refusal refusal = CA_ACCEPTED;
    if (!read_url(visit, r, url))
        return CA_REFUSED(ODD_URL, NULL);
    if (strlen(url->target) > CA_LIMIT_URL)
        return CA_REFUSED(LONG_URL, NULL);
    if (!read_keep(r, &work->how.keep_fresher))
        return CA_REFUSED(MALFORMED, KEEP_HEADER " must be fresher or last");
    const ca_rules *rules = find_rules(visit, r);
    if (!rules)
        return CA_REFUSED(OFF, NULL);
    const ca_cache *cache = ca_caches_check(r, apr_time_now(), &refusal);
    if (!cache)
        return refusal;
    const ca_option *most = &rules->options[CA_OPTION_MAX_SIZE];
    url->target = ca_url_filter_target(url->target, ca_key_ignores_parameter, rules, r->pool);
    work->root = &cache->root;
    work->limit = most->rank ? most->number : CA_LIMIT_BODY;
    work->content = ca_content_make(work->root, work->limit, r->pool);
    work->how.born = ca_stamp_tick(cache->root.index);
    return CA_ACCEPTED;
}

static ca_refusal take_head(void *context, int status, const apr_table_t *headers)
{
    push *work = context;
    const char *length = apr_table_get(headers, "Content-Length");
    if (length && apr_atoi64(length) > work->limit)
        return CA_REFUSED(LARGE_BODY, NULL);
    return ca_install_admit(&work->how, status, headers, &work->page, work->r->pool);
}

static ca_refusal take_body(void *context, const char *data, size_t size)
{
    push *work = context;
    return ca_content_refusal(ca_content_add(work->content, data, size), work->r->pool);
}

static ca_refusal feed(ca_response *response, apr_bucket_brigade *brigade, bool *ended)
{
    ca_refusal refusal = CA_ACCEPTED;
    for (apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
         bucket != APR_BRIGADE_SENTINEL(brigade) && !refusal.reason;
         bucket = APR_BUCKET_NEXT(bucket)) {
        const char *data = NULL;
        size_t size = 0;
        *ended |= APR_BUCKET_IS_EOS(bucket);
        refusal = apr_bucket_read(bucket, &data, &size, APR_BLOCK_READ) == APR_SUCCESS
                      ? ca_response_feed(response, data, size)
                      : CA_REFUSED(CUT_OFF, NULL);
    }
    apr_brigade_cleanup(brigade);
    return refusal;
}

static ca_refusal receive(push *work)
{
    request_rec *r = work->r;
    ca_response *response =
        ca_response_make((ca_response_reader){take_head, take_body, work}, r->pool);
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, r->connection->bucket_alloc);
    ca_refusal refusal = CA_ACCEPTED;
    for (bool ended = false; !ended && !refusal.reason;) {
        apr_status_t status =
            ap_get_brigade(r->input_filters, brigade, AP_MODE_READBYTES, APR_BLOCK_READ, PIECE);
        if (status == APR_ENOSPC)
            return CA_REFUSED(REQUEST_LIMIT, NULL);
        refusal = status == APR_SUCCESS && !APR_BRIGADE_EMPTY(brigade)
                      ? feed(response, brigade, &ended)
                      : CA_REFUSED(CUT_OFF, NULL);
    }
    return refusal.reason ? refusal : ca_response_end(response);
}

static int store(push *work)
{
    request_rec *r = work->r;
    ca_index_make_lasting(work->root->index);
    ca_installed result =
        ca_install_page(work->root, &work->how, &work->page, work->content, r->pool);
    if (result.outcome == CA_INSTALL_REFUSED)
        return refuse(r, result.refusal);
    ca_stay_note_hit(r);
    if (result.outcome == CA_INSTALL_KEPT)
        return answer(r, HTTP_OK, "kept the fresher copy");
    ca_index_count(work->root->index, CA_COUNTER_PUSHES);
    return result.outcome == CA_INSTALL_CREATED ? answer(r, HTTP_PUSH_CREATED, "created")
                                                : answer(r, HTTP_OK, "replaced");
}

int ca_push_answer(ca_visit *visit, request_rec *r)
{
    const ca_server *server = ca_config_server(r->server);
    if (strcmp(r->method, "PUSH") != 0 || !(server->in_use || server->push_allow))
        return DECLINED;
    const char *objection = check_sender(server, r);
    if (objection)
        return answer(r, HTTP_FORBIDDEN, objection);
    push work = {.r = r, .how = {.source = CA_SOURCE_PUSH, .request = r->headers_in}};
    ca_refusal refusal = prepare(&work, visit);
    if (!refusal.reason)
        refusal = receive(&work);
    return refusal.reason ? refuse(r, refusal) : store(&work);
}
