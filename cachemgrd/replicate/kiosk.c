#include "cachemgrd/replicate/kiosk.h"

#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/bell.h"

#define PAUSE apr_time_from_msec(200)

struct ca_kiosk {
    ca_worker *worker;
    int bell;
    apr_array_header_t *subscriptions;
};

static void work(ca_worker *worker, void *context, apr_pool_t *pool)
{
    const ca_kiosk *kiosk = context;
    bool busy = false;
    (void)worker;
    CA_EACH (ca_subscription *, subscription, kiosk->subscriptions) {
        busy |= ca_subscription_step(*subscription, pool);
        apr_pool_clear(pool);
    }
    if (!busy)
        ca_bell_wait(kiosk->bell, PAUSE);
}

ca_kiosk *ca_kiosk_start(ca_node *node, ca_multicast *multicast, int bell, apr_pool_t *pool)
{
    ca_kiosk *kiosk = apr_pcalloc(pool, sizeof *kiosk);
    kiosk->bell = bell;
    kiosk->subscriptions = apr_array_make(pool, 4, sizeof(ca_subscription *));
    for (int i = 0; i < node->config->channel_count; i++)
        APR_ARRAY_PUSH(kiosk->subscriptions, ca_subscription *) =
            ca_subscription_make(node, multicast, node->config->channels[i], bell, pool);
    kiosk->worker = ca_worker_start(work, kiosk, pool);
    return kiosk->worker ? kiosk : NULL;
}

void ca_kiosk_stop(ca_kiosk *kiosk)
{
    if (kiosk)
        ca_worker_stop(kiosk->worker);
}

json_t *ca_kiosk_channels(const ca_kiosk *kiosk)
{
    json_t *channels = json_array();
    CA_EACH (ca_subscription *, subscription, kiosk->subscriptions)
        json_array_append_new(channels, ca_subscription_status(*subscription));
    return channels;
}
