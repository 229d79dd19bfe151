#include "mod_cacheaware/fill.h"

#include "core/journal.h"
#include "core/publish.h"
#include "mod_cacheaware/consult.h"
#include "mod_cacheaware/late.h"
#include "mod_cacheaware/referral.h"
#include "mod_cacheaware/serve.h"
#include "mod_cacheaware/unstored.h"

/* A page that is not for sharing gets its requests unaltered for a long time, since it may be
 * rarely visited. Its requests stop waiting for each other only while the refusal is recent. */
#define LONG_PASS apr_time_from_sec(7 * 86400)
#define RECENT apr_time_from_sec(120)
#define SHORT_PASS apr_time_from_sec(2) /* for any other refusal */

bool ca_fill_was_refused(const ca_index *index, uint64_t id, apr_time_t now)
{
    ca_reason reason = ca_index_pass(index, id, now);
    return ca_reason_blame(reason) == CA_BLAME_PAGE
               ? ca_index_pass(index, id, now + LONG_PASS - RECENT)
               : reason;
}

static void remember(const ca_fill *fill)
{
    ca_index *index = fill->visit->cache->root.index;
    ca_reason reason = fill->refusal.reason;
    bool next_may_store = !reason || reason == CA_REASON_UNHIDDEN ||
                          reason == CA_REASON_OVERTAKEN || reason == CA_REASON_ABORTED;
    if (ca_reason_blame(reason) == CA_BLAME_PAGE)
        ca_index_set_pass(index, fill->found.id, reason, apr_time_now() + LONG_PASS);
    else if (!next_may_store && fill->disguised)
        ca_index_set_pass(index, fill->found.id, reason, apr_time_now() + SHORT_PASS);
    else if (next_may_store && ca_index_pass(index, fill->found.id, fill->found.now))
        ca_index_set_pass(index, fill->found.id, CA_REASON_NONE, 0);
}

/* Does to the stored page what the outcome calls for, and lets the waiting requests go on. */
static void settle(ca_fill *fill)
{
    const ca_visit *visit = fill->visit;
    const ca_root *root = &visit->cache->root;
    const ca_found *found = &fill->found;
    apr_pool_t *pool = fill->r->pool;
    ca_blame blame = ca_reason_blame(fill->refusal.reason);
    ca_late_read(fill->visit, fill->r);
    remember(fill);
    if (found->copy && (blame == CA_BLAME_PAGE || blame == CA_BLAME_CACHE))
        ca_publish_drop(root, found->name, found->copy->page.born, pool);
    if (found->copy && blame == CA_BLAME_FAILURE)
        ca_publish_failure(root, found->name, found->copy->page.born,
                           ca_refusal_describe(fill->refusal, pool), pool);
    if (fill->refusal.reason == CA_REASON_UNKNOWN_HEADER &&
        apr_is_empty_table(visit->selector.keyed))
        ca_journal_warm(root, &visit->selector.url, ca_lookup_listener(fill->r), pool);
    ca_lock_release(&fill->lock);
    if (fill->refusal.reason == CA_REASON_SAW_USER)
        ca_lookup_note_shared(visit, pool);
    const char *forward =
        fill->refusal.reason == CA_REASON_USER ? "bypass" : ca_lookup_forward(found);
    ca_visit_report(fill->visit, forward, fill->refusal, pool);
}

/* Judged anew, since a purge may have come while the application was failing. */
static bool has_fallback(const ca_fill *fill)
{
    const ca_found *found = &fill->found;
    if (ca_reason_blame(fill->refusal.reason) != CA_BLAME_FAILURE ||
        found->standing == CA_STANDING_PURGED || fill->state == CA_FILL_STREAMING)
        return false;
    const ca_page *old = &found->copy->page;
    ca_stamps stamps = ca_hot_stamps(fill->visit->cache->hot, found->copy);
    apr_time_t now = apr_time_now();
    return ca_standing_of(old, stamps, &found->settings, false, now) <= CA_STANDING_FALLBACK ||
           (fill->unreachable &&
            ca_standing_allows_disconnected(old, stamps, &found->settings, now));
}

void ca_fill_abandon(ca_fill *fill, ca_refusal refusal)
{
    fill->refusal = refusal;
    /* mod_proxy would just hang up, but a page that cannot be validated owes its client an error.
     */
    if (fill->visit->regenerating || has_fallback(fill) ||
        (fill->unreachable && fill->found.standing != CA_STANDING_PURGED)) {
        fill->state = CA_FILL_IGNORING;
        return;
    }
    settle(fill);
    fill->state = CA_FILL_PASSING;
}

/* A handler may send an error page itself (ProxyErrorOverride), redirect internally, or write to
 * the connection (nph- scripts). The client then has its reply, and must get no second one. */
static bool went_round_capture(const ca_fill *fill)
{
    const ap_filter_t *filter = fill->r->output_filters;
    while (filter && filter != fill->filter)
        filter = filter->next;
    return !filter || fill->r->next;
}

ca_refusal ca_fill_refuse_status(int status, apr_pool_t *pool)
{
    const char *number = apr_itoa(pool, status);
    if (status == HTTP_OK)
        return CA_REFUSED(REDIRECTED, NULL);
    bool passing = ap_is_HTTP_SERVER_ERROR(status) || status == HTTP_REQUEST_TIME_OUT ||
                   status == HTTP_TOO_MANY_REQUESTS;
    return passing ? CA_REFUSED(ERROR, number) : CA_REFUSED(STATUS, number);
}

/* Ends the reply for handlers that leave that to Apache, and keeps Apache from counting it as
 * sent, since the capture holds it. */
static int run_application(ca_fill *fill)
{
    request_rec *r = fill->r;
    if (fill->disguised)
        ca_disguise_swap(&fill->disguise, r);
    fill->visit->filling = r;
    int result = ap_run_handler(r);
    if (result == HTTP_NOT_MODIFIED && fill->validating) { /* not the client's to get */
        r->status = result;
        result = OK;
    }
    if ((result == OK || result == DONE) && !went_round_capture(fill) && !fill->ended &&
        fill->state != CA_FILL_PASSING)
        ca_visit_send(r, NULL);
    fill->visit->filling = NULL;
    if (fill->disguised)
        ca_disguise_swap(&fill->disguise, r);
    if (fill->state != CA_FILL_PASSING && !went_round_capture(fill))
        r->eos_sent = 0;
    return result;
}

static ca_refusal judge_ending(ca_fill *fill, int result)
{
    request_rec *r = fill->r;
    fill->broken |= result != OK && result != DONE;
    if (fill->state == CA_FILL_WAITING && ap_is_HTTP_VALID_RESPONSE(result)) {
        fill->unreachable = result >= HTTP_BAD_GATEWAY && result <= HTTP_GATEWAY_TIME_OUT;
        return ca_fill_refuse_status(result, r->pool);
    }
    if (fill->refusal.reason)
        return fill->refusal;
    if (r->connection->aborted && !fill->visit->regenerating)
        return CA_REFUSED(ABORTED, NULL);
    return fill->broken || !fill->ended ? CA_REFUSED(CUT_OFF, NULL) : ca_draft_finish(fill);
}

static const char *outcome_of(ca_refusal refusal, bool changed)
{
    if (!refusal.reason)
        return changed ? "changed" : "same";
    if (refusal.reason == CA_REASON_OVERTAKEN || refusal.reason == CA_REASON_UNHIDDEN)
        return "overtaken";
    return ca_reason_blame(refusal.reason) == CA_BLAME_FAILURE ? "failed" : "dropped";
}

static int answer_client(ca_fill *fill, int result)
{
    request_rec *r = fill->r;
    if (fill->state == CA_FILL_STREAMING)
        return ca_capture_finish(fill);
    if (!fill->refusal.reason) {
        ca_draft_reset(fill);
        r->headers_out = apr_table_overlay(r->pool, r->headers_out, fill->cookies);
        return ca_serve_new(fill->visit, r, &fill->page);
    }
    bool falls_back = has_fallback(fill);
    if (!falls_back && fill->state == CA_FILL_WAITING)
        return result;
    if (!falls_back && !fill->broken && (fill->state == CA_FILL_HOLDING || fill->confirmed))
        return ca_capture_finish(fill);
    ca_draft_reset(fill);
    result = falls_back ? ca_serve_copy(fill->visit, r, fill->found.copy, false, apr_time_now())
                        : DECLINED;
    return result == DECLINED ? HTTP_BAD_GATEWAY : result;
}

static int conclude(ca_fill *fill, int result)
{
    ca_visit *visit = fill->visit;
    request_rec *r = fill->r;
    bool changed = false, answered = went_round_capture(fill);
    ap_remove_output_filter(fill->filter);
    fill->refusal =
        answered ? ca_fill_refuse_status(r->status, r->pool) : judge_ending(fill, result);
    if (!fill->refusal.reason && !fill->found.copy)
        fill->refusal = ca_consult_place(visit, &fill->page, r->pool);
    if (!fill->refusal.reason && !visit->regenerating) {
        ca_index_touch(visit->cache->root.index, fill->found.id, apr_time_now(), false);
        ca_readers_note(visit->cache->readers, fill->found.id, r->useragent_ip);
        ca_referral_note(visit, r, fill->found.id);
    }
    if (!fill->refusal.reason)
        fill->refusal = ca_publish_page(&visit->cache->root, &fill->page,
                                        fill->state == CA_FILL_STREAMING, &changed, r->pool);
    settle(fill);
    if (answered)
        return result;
    if (!visit->regenerating)
        return answer_client(fill, result);
    ca_draft_reset(fill);
    ca_serve_drop_filters(r);
    return ca_visit_conclude(r, outcome_of(fill->refusal, changed), fill->refusal);
}

static bool is_proxied(const request_rec *r)
{
    return r->proxyreq == PROXYREQ_REVERSE && !strstr(r->filename, "fcgi:");
}

static bool may_validate(const ca_found *found)
{
    if (found->standing == CA_STANDING_PURGED)
        return false;
    const ca_page *old = &found->copy->page;
    return old->bodies[CA_ENCODING_IDENTITY].data && old->status == HTTP_OK &&
           (ca_page_header(old, "ETag") || ca_page_header(old, "Last-Modified")) &&
           ca_standing_allows_conditional(old, found->stamps, &found->settings, found->now);
}

static apr_status_t release_lock(void *fill)
{
    ca_lock_release(&((ca_fill *)fill)->lock);
    return APR_SUCCESS;
}

int ca_fill_run(ca_visit *visit, request_rec *r, const ca_found *found, ca_lock lock)
{
    ca_index *index = visit->cache->root.index;
    ca_fill *fill = apr_palloc(r->pool, sizeof *fill);
    *fill = (ca_fill){.visit = visit,
                      .r = r,
                      .found = *found,
                      .lock = lock,
                      .pass = ca_index_pass(index, found->id, found->now),
                      .proxied = is_proxied(r),
                      .headers_before = apr_table_copy(r->pool, r->headers_out),
                      .error_headers_before = apr_table_copy(r->pool, r->err_headers_out),
                      .body = ca_buffer_make(r->pool),
                      .cookies = apr_table_make(r->pool, 1),
                      .requested = apr_time_now()};
    apr_pool_cleanup_register(r->pool, fill, release_lock, apr_pool_cleanup_null);
    /* A page that is not for sharing gets its request as it was sent. */
    fill->disguised = visit->regenerating || ca_reason_blame(fill->pass) != CA_BLAME_PAGE;
    fill->validating = fill->disguised && may_validate(found);
    if (fill->disguised)
        fill->disguise = ca_disguise_make(visit, r, fill->validating ? &found->copy->page : NULL);
    ca_page_init(&fill->page, r->pool);
    fill->page.born = ca_stamp_tick(index);
    ca_capture_begin(fill);
    ca_unstored_expect(visit, r);
    int result = run_application(fill);
    return fill->state == CA_FILL_PASSING ? result : conclude(fill, result);
}
