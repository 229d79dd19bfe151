/* A message of the stream is its writer's mark, its role, and lines of its outbox. */
#include "cachemgrd/replicate/relay.h"

#include "cachemgrd/log.h"
#include "cachemgrd/notices/effect.h"
#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/bell.h"
#include "core/hash.h"
#include "core/journal.h"
#include "core/outbox.h"
#include "core/stamp.h"

#define MESSAGE_SIZE (64 * 1024L)
#define PAUSE apr_time_from_msec(250)
#define NO_STAMP INT64_MAX

struct ca_relay {
    ca_node *node;
    ca_effect effect;
    ca_worker *worker;
    int bell;
    _Atomic apr_time_t era;
    pthread_mutex_t mutex; /* of what follows */
    ca_feed feed;
    ca_horizon horizon;
};

static bool is(const ca_relay *relay, ca_role role)
{
    return relay->node->config->role == role;
}

/* Under a new index, this node's earlier notices are no longer in force here, and so not its own.
 */
static int64_t own_mark(const ca_relay *relay)
{
    const ca_node *node = relay->node;
    uint64_t hash = ca_hash_add(ca_hash_text(node->config->identity.node), node->root->path);
    return (int64_t)(ca_hash_mix(hash ^ (uint64_t)ca_stamp_floor(node->root->index)) >> 1);
}

static bool keeps_pushed(const ca_relay *relay)
{
    return ca_cluster_config_keeps_pushed(relay->node->config);
}

/* A warehouse purges its pages one by one, in review.c, so that the kiosks hear of each. */
static apr_status_t begin_era(ca_relay *relay, const char *cause, bool spares, apr_pool_t *pool)
{
    const ca_root *root = relay->node->root;
    apr_status_t status =
        is(relay, CA_ROLE_WAREHOUSE) ? APR_SUCCESS : ca_journal_purge_here(root, !spares, pool);
    if (status != APR_SUCCESS)
        return status;
    ca_log("cluster: %s, so every page%s is purged", cause, spares ? " that was not pushed" : "");
    relay->era = relay->feed.place.era = ca_stamp_tick(root->index);
    relay->node->tallies[CA_TALLY_LOSSES]++;
    ca_daemon_wake(relay->node->daemon);
    return APR_SUCCESS;
}

static bool subscribes_to_any(const ca_cluster_config *config, const apr_array_header_t *channels)
{
    CA_EACH (const char *, channel, channels)
        if (ca_cluster_config_subscribes(config, *channel))
            return true;
    return false;
}

typedef struct {
    bool own;
    int64_t role;               /* its writer's */
    apr_array_header_t *scopes; /* to stamp here */
    apr_array_header_t *notices;
    bool lost;
    apr_time_t earliest; /* of the stamps that it has made, or will make, here */
} orders;

static void read_news(const ca_relay *relay, const ca_news *news, orders *found)
{
    bool concerns_us = news->kind == CA_NEWS_SCOPE ||
                       (news->kind == CA_NEWS_REPLACED && is(relay, CA_ROLE_KIOSK) &&
                        !subscribes_to_any(relay->node->config, news->channels));
    if (found->own) {
        found->earliest = concerns_us ? CA_MIN(found->earliest, news->time) : found->earliest;
        /* It has spared its pushed pages so far, and a kiosk needs its channels again. */
        found->lost |= news->kind == CA_NEWS_LOST && !keeps_pushed(relay);
        return;
    }
    if (concerns_us)
        APR_ARRAY_PUSH(found->scopes, ca_scope) = news->scope;
    if (news->kind == CA_NEWS_NOTICE && !is(relay, CA_ROLE_KIOSK))
        ca_text_push(found->notices, news->notice);
    /* One kiosk's trouble is not worth every page of the fleet. */
    found->lost |= news->kind == CA_NEWS_LOST && found->role != CA_ROLE_KIOSK;
    relay->node->tallies[CA_TALLY_NOTICES_RECEIVED]++;
}

static orders read_message(const ca_relay *relay, ca_bytes content, apr_pool_t *pool)
{
    ca_wire in = {.rest = content};
    orders found = {.scopes = ca_scope_list(pool), .notices = ca_text_list(pool)};
    found.earliest = NO_STAMP;
    found.own = ca_wire_number(&in) == own_mark(relay);
    found.role = ca_wire_number(&in);
    for (ca_news news; !in.failed && in.rest.size;)
        if (ca_outbox_parse(ca_wire_text(&in), &news, pool))
            read_news(relay, &news, &found);
    return found;
}

/* A warehouse repeats the others' notices: until it has obeyed one, a kiosk that already has may
 * fetch the old page from it again. */
static apr_status_t obey(ca_relay *relay, orders *given, apr_pool_t *pool)
{
    const ca_root *root = relay->node->root;
    apr_status_t status = APR_SUCCESS;
    bool repeats = is(relay, CA_ROLE_WAREHOUSE) && given->role != CA_ROLE_WAREHOUSE;
    if (given->scopes->nelts || given->lost)
        given->earliest = ca_stamp_tick(root->index);
    if (given->scopes->nelts)
        status = (repeats ? ca_journal_invalidate : ca_journal_invalidate_here)(root, given->scopes,
                                                                                pool);
    CA_EACH (const char *, notice, given->notices)
        if (status == APR_SUCCESS)
            status = ca_effect_apply(&relay->effect, *notice, strlen(*notice), "the cluster", pool);
    if (status == APR_SUCCESS && given->lost)
        status = begin_era(relay,
                           given->own ? "this node may have lost notices"
                                      : "another node may have lost notices",
                           keeps_pushed(relay), pool);
    return status;
}

static apr_status_t take_next(ca_relay *relay, ca_bytes content, apr_pool_t *pool)
{
    orders given = read_message(relay, content, pool);
    apr_status_t status = obey(relay, &given, pool);
    if (status != APR_SUCCESS)
        return status;
    ca_feed_advance(&relay->feed, content, pool);
    ca_horizon_pass(&relay->horizon, given.earliest);
    return APR_SUCCESS;
}

static apr_status_t follow_one(ca_relay *relay, apr_pool_t *pool)
{
    ca_bytes content;
    apr_status_t status = ca_feed_read(&relay->feed, &content, pool);
    return status ? status : take_next(relay, content, pool);
}

/* A message that turns out to be the next need not be read back. */
static apr_status_t send_message(ca_relay *relay, ca_bytes content, apr_pool_t *pool)
{
    ca_feed *feed = &relay->feed;
    apr_status_t status = ca_stream_append(&feed->stream, content, &feed->span, pool);
    bool is_next = !status && feed->span.last == feed->place.position + 1 &&
                   feed->connection == ca_bus_connection(feed->stream.bus);
    return is_next ? take_next(relay, content, pool) : status;
}

static apr_status_t send_lines(ca_relay *relay, const apr_array_header_t *lines, apr_pool_t *pool)
{
    apr_status_t status = APR_SUCCESS;
    for (int next = 0; next < lines->nelts && status == APR_SUCCESS;) {
        ca_buffer *out = ca_buffer_make(pool);
        ca_wire_put_number(out, own_mark(relay));
        ca_wire_put_number(out, relay->node->config->role);
        for (; next < lines->nelts && out->size < MESSAGE_SIZE; next++)
            ca_wire_put_text(out, APR_ARRAY_IDX(lines, next, const char *));
        status = send_message(relay, ca_wire_written(out), pool);
    }
    return status;
}

/* Twice, since the first lines may be those left from an attempt that failed. */
static apr_status_t send_outbox(ca_relay *relay, apr_pool_t *pool)
{
    const ca_root *root = relay->node->root;
    for (int round = 0; round < 2; round++) {
        apr_array_header_t *lines = ca_outbox_take(root, pool);
        apr_status_t status = send_lines(relay, lines, pool);
        if (status != APR_SUCCESS) {
            ca_feed_doubt(&relay->feed);
            return status;
        }
        ca_outbox_forget(root, pool);
        relay->node->tallies[CA_TALLY_NOTICES_SENT] += lines->nelts;
    }
    return APR_SUCCESS;
}

/* What a new warehouse has, or was pushed to a farm's new node, was no other node's to purge. */
static apr_status_t mend(ca_relay *relay, apr_pool_t *pool)
{
    ca_feed *feed = &relay->feed;
    bool is_new = !feed->place.owner;
    const char *cause = is_new ? "this node is new to the cluster" : "notices may have been missed";
    bool spares = keeps_pushed(relay) || (is_new && is(relay, CA_ROLE_FARM));
    apr_status_t status = is_new && is(relay, CA_ROLE_WAREHOUSE)
                              ? APR_SUCCESS
                              : begin_era(relay, cause, spares, pool);
    if (status != APR_SUCCESS)
        return status;
    ca_feed_skip(feed);
    ca_feed_save(feed, pool);
    ca_horizon_reset(&relay->horizon, (ca_basis){feed->place.log, feed->place.position});
    return APR_SUCCESS;
}

/* The caller holds the mutex. */
static bool settle(ca_relay *relay, apr_pool_t *parent)
{
    ca_feed *feed = &relay->feed;
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, parent);
    apr_status_t status = ca_feed_update(feed, pool);
    if (status == APR_SUCCESS && feed->broken)
        status = mend(relay, pool);
    if (status == APR_SUCCESS)
        status = send_outbox(relay, pool);
    for (; status == APR_SUCCESS && feed->place.position < feed->span.last; apr_pool_clear(pool))
        status = follow_one(relay, pool);
    apr_pool_destroy(pool);
    return status == APR_SUCCESS;
}

bool ca_relay_find_basis(ca_relay *relay, ca_basis *basis, apr_pool_t *pool)
{
    pthread_mutex_lock(&relay->mutex);
    bool settled = settle(relay, pool);
    *basis = relay->horizon.reached;
    pthread_mutex_unlock(&relay->mutex);
    return settled;
}

/* The time is read after the notices of the basis have made their stamps, and before the outbox is
 * emptied of every stamp that was made here until then. */
bool ca_relay_find_birth(ca_relay *relay, ca_basis basis, apr_time_t *born, apr_pool_t *pool)
{
    const ca_basis *reached = &relay->horizon.reached;
    pthread_mutex_lock(&relay->mutex);
    bool settled = settle(relay, pool);
    if (settled && (basis.log != reached->log || basis.position > reached->position)) {
        ca_feed_doubt(&relay->feed);
        settled = settle(relay, pool);
    }
    apr_time_t now = ca_stamp_tick(relay->node->root->index);
    settled = settled && settle(relay, pool);
    *born = ca_horizon_birth(&relay->horizon, basis, now);
    pthread_mutex_unlock(&relay->mutex);
    return settled;
}

static void work(ca_worker *worker, void *context, apr_pool_t *pool)
{
    ca_relay *relay = context;
    if (ca_relay_find_basis(relay, &(ca_basis){0}, pool))
        ca_bell_wait(relay->bell, PAUSE);
    else
        ca_worker_pause(worker);
}

ca_relay *ca_relay_start(ca_node *node, apr_pool_t *pool)
{
    ca_relay *relay = apr_pcalloc(pool, sizeof *relay);
    const ca_place *place = &relay->feed.place;
    relay->node = node;
    relay->effect =
        (ca_effect){node->root, node->daemon->pending, ca_hosts_make(node->root, pool), true};
    relay->bell = ca_bell_make(pool);
    pthread_mutex_init(&relay->mutex, NULL);
    ca_feed_open(&relay->feed, node, NULL, relay->bell, pool);
    relay->era = place->era;
    ca_horizon_reset(&relay->horizon, (ca_basis){place->log, place->position});
    relay->worker = ca_worker_start(work, relay, pool);
    return relay->worker ? relay : NULL;
}

void ca_relay_stop(ca_relay *relay)
{
    if (relay)
        ca_worker_stop(relay->worker);
}

void ca_relay_wake(const ca_relay *relay)
{
    ca_bell_ring(relay->bell);
}

const ca_feed *ca_relay_feed(const ca_relay *relay)
{
    return &relay->feed;
}

apr_time_t ca_relay_era(const ca_relay *relay)
{
    return relay->era;
}
