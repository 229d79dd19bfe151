/* The filter that collects the application's reply. It keeps the end of the reply back, so that a
 * client who has the whole page can count on its being stored. */
#include "core/space.h"
#include "core/validator.h"
#include "mod_cacheaware/consult.h"
#include "mod_cacheaware/fill.h"
#include "mod_cacheaware/serve.h"

/* Apache would not write less than this either, and a reply that ends within it is served whole. */
#define STREAM_FROM 4096
/* More than this may block on a slow client, while other requests wait for the page. */
#define STREAM_UNTIL (256 * (size_t)1024)

static ap_filter_rec_t *capture_filter;

/* The filters after ours work for the client, and see the request as it was sent. */
static apr_status_t pass_on(ca_fill *fill, apr_bucket_brigade *brigade)
{
    bool disguised = fill->disguised && fill->visit->filling;
    if (disguised)
        ca_disguise_swap(&fill->disguise, fill->r);
    apr_status_t status = ap_pass_brigade(fill->filter->next, brigade);
    if (disguised)
        ca_disguise_swap(&fill->disguise, fill->r);
    return status;
}

/* Transient, because the body moves as it grows. */
static void put_unsent(ca_fill *fill, apr_bucket_brigade *brigade, size_t until)
{
    if (until <= fill->sent)
        return;
    APR_BRIGADE_INSERT_HEAD(brigade,
                            apr_bucket_transient_create(fill->body->data + fill->sent,
                                                        until - fill->sent, brigade->bucket_alloc));
    fill->sent = until;
}

static bool tells_of_failure(const apr_bucket *bucket)
{
    return AP_BUCKET_IS_ERROR(bucket) || AP_BUCKET_IS_EOC(bucket);
}

static void read_headers(ca_fill *fill, apr_bucket_brigade *brigade)
{
    fill->state = CA_FILL_HOLDING;
    fill->unreachable = !APR_BRIGADE_EMPTY(brigade) && tells_of_failure(APR_BRIGADE_FIRST(brigade));
    ca_refusal refusal = fill->unreachable ? CA_REFUSED(CUT_OFF, NULL) : ca_draft_begin(fill);
    if (!refusal.reason && fill->promised > fill->visit->rules->options[CA_OPTION_MAX_SIZE].number)
        refusal = CA_REFUSED(LARGE_BODY, NULL);
    if (fill->confirmed) {
        fill->refusal = refusal;
        fill->state = CA_FILL_IGNORING;
    } else if (refusal.reason) {
        ca_fill_abandon(fill, refusal);
    }
}

static void collect_data(ca_fill *fill, apr_bucket *bucket)
{
    const char *data = NULL;
    size_t size = 0, most = (size_t)fill->visit->rules->options[CA_OPTION_MAX_SIZE].number;
    if (apr_bucket_read(bucket, &data, &size, APR_BLOCK_READ) != APR_SUCCESS)
        fill->broken = true;
    else if (fill->body->size + size > most || !ca_buffer_append(fill->body, data, size))
        ca_fill_abandon(fill, CA_REFUSED(LARGE_BODY, NULL));
}

/* Empties the brigade, unless the reply has to pass through after all. True if it asks to flush. */
static bool collect(ca_fill *fill, apr_bucket_brigade *brigade)
{
    bool flush = false;
    while (!APR_BRIGADE_EMPTY(brigade) && fill->state != CA_FILL_PASSING) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
        flush |= APR_BUCKET_IS_FLUSH(bucket);
        fill->ended |= APR_BUCKET_IS_EOS(bucket);
        fill->broken |= tells_of_failure(bucket);
        if (!APR_BUCKET_IS_METADATA(bucket) && fill->state != CA_FILL_IGNORING)
            collect_data(fill, bucket);
        if (fill->state != CA_FILL_PASSING)
            apr_bucket_delete(bucket);
    }
    return flush;
}

/* A reply is held whole if another might take its place: an older copy, a 304, a range, the
 * assembled page. It is held too where a refusal is likely, so that Cache-Status can say why. */
static bool may_stream(const ca_fill *fill)
{
    static const char *const conditions[] = {"If-None-Match", "If-Modified-Since", "Range"};
    for (size_t i = 0; i < CA_COUNT(conditions); i++)
        if (apr_table_get(fill->visit->selector.headers, conditions[i]))
            return false;
    return !fill->visit->regenerating && !fill->visit->parent && !fill->shell && !fill->page.user &&
           !fill->found.copy && !fill->found.other && !fill->pass &&
           !ca_consult_may_refuse(fill->visit) &&
           ca_space_allows(&fill->visit->cache->root, &fill->found.settings, 4 * STREAM_UNTIL);
}

static void start_streaming(ca_fill *fill)
{
    ca_refusal refusal = ca_draft_check(fill);
    if (refusal.reason) {
        ca_fill_abandon(fill, refusal);
        return;
    }
    fill->state = CA_FILL_STREAMING;
    ca_validator_choose(&fill->page, NULL, true, fill->r->pool);
    ca_serve_decorate(fill->r, &fill->page);
    fill->visit->served = &fill->page;
    ca_visit_report(fill->visit, ca_lookup_forward(&fill->found), CA_ACCEPTED, fill->r->pool);
}

/* With a promised length the last byte is the end of the reply, and is kept back too. */
static size_t streamable(const ca_fill *fill)
{
    size_t size = CA_MIN(fill->body->size, STREAM_UNTIL);
    return fill->promised > 0 ? CA_MIN(size, (size_t)fill->promised - 1) : size;
}

static apr_status_t capture(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    ca_fill *fill = filter->ctx;
    if (fill->state == CA_FILL_WAITING)
        read_headers(fill, brigade);
    bool flush = collect(fill, brigade);
    bool complete = fill->ended || fill->broken || (apr_off_t)fill->body->size == fill->promised;
    if (fill->state == CA_FILL_HOLDING && !fill->held_whole && !complete &&
        (flush || fill->body->size >= STREAM_FROM)) {
        fill->held_whole = !may_stream(fill);
        if (!fill->held_whole)
            start_streaming(fill);
    }
    if (fill->state != CA_FILL_STREAMING && fill->state != CA_FILL_PASSING)
        return APR_SUCCESS;
    put_unsent(fill, brigade, fill->state == CA_FILL_PASSING ? fill->body->size : streamable(fill));
    if (flush)
        APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_flush_create(brigade->bucket_alloc));
    apr_status_t status = APR_BRIGADE_EMPTY(brigade) ? APR_SUCCESS : pass_on(fill, brigade);
    apr_brigade_cleanup(brigade);
    return status;
}

void ca_capture_register(void)
{
    capture_filter =
        ap_register_output_filter("CACHEAWARE_CAPTURE", capture, NULL, CA_CAPTURE_FILTER_TYPE);
}

void ca_capture_begin(ca_fill *fill)
{
    fill->filter = ap_add_output_filter_handle(capture_filter, fill, fill->r, fill->r->connection);
}

/* A broken reply ends without its last chunk, so that the client can tell. */
int ca_capture_finish(ca_fill *fill)
{
    request_rec *r = fill->r;
    apr_bucket_alloc_t *allocator = r->connection->bucket_alloc;
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, allocator);
    put_unsent(fill, brigade, fill->body->size);
    if (fill->broken) {
        r->connection->keepalive = AP_CONN_CLOSE;
        APR_BRIGADE_INSERT_TAIL(brigade,
                                ap_bucket_error_create(HTTP_BAD_GATEWAY, NULL, r->pool, allocator));
    }
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(allocator));
    return pass_on(fill, brigade) == APR_SUCCESS || r->connection->aborted ? OK : AP_FILTER_ERROR;
}
