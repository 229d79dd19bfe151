#include "cachemgrd/replicate/sender.h"

#include <limits.h>

#include <apr_hash.h>

#include "cachemgrd/log.h"
#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/bell.h"
#include "cachemgrd/replicate/outlet.h"
#include "cachemgrd/replicate/relay.h"
#include "cachemgrd/replicate/review.h"
#include "core/outbox.h"
#include "core/store.h"

#define PAUSE apr_time_from_msec(250)
#define GATHERING apr_time_from_msec(5) /* so that pages that change together share a bundle */
#define REVIEWS_AT_A_TIME 512
#define CENSUS_PAUSE apr_time_from_msec(500)
#define CENSUS_SHARE 50 /* of the thread's time, at most one part in this */

struct ca_sender {
    ca_node *node;
    ca_ledger *ledger;
    ca_multicast *multicast;
    ca_worker *worker;
    int bell;
    ca_mailbox *shown; /* a letter's peer is the page's name, and its content the channels */
    atomic_bool wants_all;
    apr_pool_t *pool; /* the thread's own, of the outlets */
    apr_hash_t *outlets;
    bool audited;
    char audited_until[PATH_MAX];
    apr_time_t next_census;
    pthread_mutex_t mutex; /* of the census */
    json_t *census;
};

static ca_outlet *outlet_of(ca_sender *sender, const char *channel)
{
    ca_outlet *outlet = apr_hash_get(sender->outlets, channel, APR_HASH_KEY_STRING);
    if (outlet)
        return outlet;
    channel = apr_pstrdup(sender->pool, channel);
    outlet = ca_outlet_make(sender->node, sender->ledger, sender->multicast, channel, sender->pool);
    apr_hash_set(sender->outlets, channel, APR_HASH_KEY_STRING, outlet);
    return outlet;
}

/* Without a record of what kiosks have, nothing that they have can be trusted. */
static void renew_ledger(ca_sender *sender, apr_pool_t *pool)
{
    if (!ca_ledger_is_new(sender->ledger, pool))
        return;
    ca_outbox_add_replaced(sender->node->root, NULL, ca_text_list(pool), pool);
    ca_relay_wake(sender->node->relay);
    sender->wants_all = true;
}

/* Finds the pages that went while the daemon was down. True while there are more to look for. */
static bool audit(ca_sender *sender, apr_pool_t *pool)
{
    if (sender->audited)
        return false;
    apr_array_header_t *names = ca_ledger_names(sender->ledger, NULL, sender->audited_until, pool);
    CA_EACH (const char *, name, names) {
        if (ca_store_load(sender->node->root, *name, &(ca_page){0}, pool) != APR_SUCCESS)
            ca_review_page(sender->node, sender->ledger, *name, "", pool);
        apr_cpystrn(sender->audited_until, *name, sizeof sender->audited_until);
    }
    sender->audited = !names->nelts;
    return true;
}

static bool review(ca_sender *sender, apr_pool_t *pool)
{
    ca_letter letter;
    int count = 0;
    for (; count < REVIEWS_AT_A_TIME && ca_mailbox_take(sender->shown, &letter, pool); count++) {
        apr_array_header_t *channels = ca_text_split(letter.content.data, " ", pool);
        CA_EACH (const char *, channel, channels)
            outlet_of(sender, *channel);
        ca_review_page(sender->node, sender->ledger, letter.peer, letter.content.data, pool);
    }
    return count == REVIEWS_AT_A_TIME;
}

static void take_census(ca_sender *sender, apr_pool_t *pool)
{
    apr_time_t start = ca_daemon_uptime();
    if (start < sender->next_census)
        return;
    json_t *census = json_array();
    apr_array_header_t *counts = ca_ledger_channels(sender->ledger, pool);
    CA_EACH (const ca_channel_count, count, counts)
        json_array_append_new(
            census,
            json_pack("{ss sI sI sI}", "name", count->name, "pages", (json_int_t)count->pages,
                      "waiting", (json_int_t)count->waiting, "position",
                      (json_int_t)ca_outlet_position(outlet_of(sender, count->name))));
    pthread_mutex_lock(&sender->mutex);
    json_decref(sender->census);
    sender->census = census;
    pthread_mutex_unlock(&sender->mutex);
    sender->next_census = start + CA_MAX(CENSUS_PAUSE, CENSUS_SHARE * (ca_daemon_uptime() - start));
}

static void work(ca_worker *worker, void *context, apr_pool_t *pool)
{
    ca_sender *sender = context;
    apr_pool_t *scratch = NULL;
    (void)worker;
    renew_ledger(sender, pool);
    bool busy = audit(sender, pool);
    busy |= review(sender, pool);
    ca_ledger_commit(sender->ledger);
    apr_pool_create(&scratch, pool);
    for (apr_hash_index_t *at = apr_hash_first(pool, sender->outlets); at; at = apr_hash_next(at)) {
        busy |= ca_outlet_send(apr_hash_this_val(at), scratch);
        apr_pool_clear(scratch);
    }
    ca_ledger_commit(sender->ledger);
    take_census(sender, pool);
    if (busy)
        return;
    ca_bell_wait(sender->bell, PAUSE);
    apr_sleep(GATHERING);
}

ca_sender *ca_sender_start(ca_node *node, ca_ledger *ledger, ca_multicast *multicast,
                           apr_pool_t *pool)
{
    ca_sender *sender = apr_pcalloc(pool, sizeof *sender);
    sender->node = node;
    sender->ledger = ledger;
    sender->multicast = multicast;
    sender->bell = ca_bell_make(pool);
    sender->shown = ca_mailbox_make(sender->bell, pool);
    apr_pool_create_unmanaged_ex(&sender->pool, ca_log_exhaustion, NULL);
    sender->outlets = apr_hash_make(sender->pool);
    pthread_mutex_init(&sender->mutex, NULL);
    sender->census = json_array();
    if ((sender->worker = ca_worker_start(work, sender, pool)))
        return sender;
    ca_sender_stop(sender);
    return NULL;
}

void ca_sender_stop(ca_sender *sender)
{
    if (!sender)
        return;
    ca_worker_stop(sender->worker);
    json_decref(sender->census);
    apr_pool_destroy(sender->pool);
}

bool ca_sender_show(ca_sender *sender, const char *name, const char *channels)
{
    ca_letter letter = {.peer = name, .content = {channels, strlen(channels)}, .answer = ""};
    return ca_mailbox_put(sender->shown, &letter);
}

bool ca_sender_wants_all(ca_sender *sender)
{
    return atomic_exchange(&sender->wants_all, false);
}

json_t *ca_sender_channels(ca_sender *sender)
{
    pthread_mutex_lock(&sender->mutex);
    json_t *copy = json_deep_copy(sender->census);
    pthread_mutex_unlock(&sender->mutex);
    return copy;
}
