#include "cachemgrd/replicate/multicast.h"

#include <poll.h>

#include "cachemgrd/log.h"
#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/bell.h"
#include "cachemgrd/replicate/norm.h"
#include "cluster/bundle.h"
#include "core/hash.h"

#define SEGMENT 1360 /* with NORM's header and IPv6's, within an Ethernet frame */
#define DATA_SEGMENTS 64
#define PARITY_SEGMENTS 16
#define CODING_ROOM (4L << 20)
#define REPAIR_ROOM (8L << 20) /* of parcels that can still be repaired */
#define FIRST_ROUND_TRIP 0.02  /* seconds; NORM measures the real one */
#define LARGEST_PARCEL (CA_BUNDLE_LARGEST + 65536)
#define SHELF_COUNT 256 /* as many parcels as NORM has under way */
#define SHELF_ROOM (16L << 20)
#define EVENT_MS 100

typedef struct {
    ca_parcel parcel; /* on a kiosk; it points into `data` */
    char *data;       /* NULL for an empty shelf */
    size_t size;
} shelf;

struct ca_multicast {
    ca_node *node;
    const char *address; /* for the seal */
    NormHandle instance, session;
    ca_worker *worker;
    int bell; /* at a parcel that has come, or been sent */
    atomic_bool stopping;
    _Atomic int64_t refusals;
    const char *_Atomic last_sent;
    pthread_mutex_t
        mutex; /* of the shelves: parcels that await a kiosk's turn, or that NORM holds */
    shelf shelves[2 * SHELF_COUNT];
    size_t next, size;
};

static void clear_shelf(ca_multicast *multicast, shelf *which)
{
    multicast->size -= which->size;
    free(which->data);
    *which = (shelf){0};
}

/* The caller holds the mutex. Shelves are used in turn, so the next holds the oldest parcel. */
static shelf *shelve(ca_multicast *multicast, ca_bytes bytes)
{
    shelf *chosen = &multicast->shelves[multicast->next++ % CA_COUNT(multicast->shelves)];
    clear_shelf(multicast, chosen);
    if (!(chosen->data = malloc(bytes.size + 1)))
        ca_log_exhaustion(0);
    memcpy(chosen->data, bytes.data, bytes.size);
    chosen->size = bytes.size;
    multicast->size += bytes.size;
    return chosen;
}

static void release(ca_multicast *multicast, const char *data)
{
    pthread_mutex_lock(&multicast->mutex);
    for (size_t i = 0; i < CA_COUNT(multicast->shelves); i++)
        if (multicast->shelves[i].data == data)
            clear_shelf(multicast, &multicast->shelves[i]);
    pthread_mutex_unlock(&multicast->mutex);
}

static bool read_parcel(ca_bytes content, ca_parcel *parcel)
{
    ca_wire in = {.rest = content};
    parcel->channel = ca_wire_text(&in);
    parcel->log = ca_wire_number(&in);
    parcel->number = ca_wire_number(&in);
    parcel->bundle = ca_wire_bytes(&in);
    return !in.failed;
}

static void receive(ca_multicast *multicast, ca_bytes sealed)
{
    const ca_cluster_config *config = multicast->node->config;
    ca_bytes content;
    ca_parcel parcel;
    if (!ca_seal_open(&config->identity.key, multicast->address, sealed, &content) ||
        !read_parcel(content, &parcel)) {
        multicast->refusals++;
        ca_node_complain(multicast->node, "refused a multicast that is not authentic");
        return;
    }
    if (!ca_cluster_config_subscribes(config, parcel.channel))
        return;
    pthread_mutex_lock(&multicast->mutex);
    for (size_t oldest = multicast->next; multicast->size > SHELF_ROOM; oldest++)
        clear_shelf(multicast, &multicast->shelves[oldest % CA_COUNT(multicast->shelves)]);
    shelf *kept = shelve(multicast, content);
    read_parcel((ca_bytes){kept->data, kept->size}, &kept->parcel);
    pthread_mutex_unlock(&multicast->mutex);
    ca_bell_ring(multicast->bell);
}

bool ca_multicast_claim(ca_multicast *multicast, ca_parcel *parcel, apr_pool_t *pool)
{
    bool found = false;
    pthread_mutex_lock(&multicast->mutex);
    for (size_t i = 0; i < CA_COUNT(multicast->shelves) && !found; i++) {
        const ca_parcel *kept = &multicast->shelves[i].parcel;
        found = kept->number == parcel->number && kept->log == parcel->log &&
                ca_text_same(kept->channel, parcel->channel);
        if (found) {
            parcel->bundle = (ca_bytes){apr_pmemdup(pool, kept->bundle.data, kept->bundle.size),
                                        kept->bundle.size};
            clear_shelf(multicast, &multicast->shelves[i]);
        }
    }
    pthread_mutex_unlock(&multicast->mutex);
    return found;
}

static bool is_parcel(NormHandle object)
{
    return NormObjectGetType(object) == NORM_OBJECT_DATA &&
           NormObjectGetSize(object) <= LARGEST_PARCEL;
}

static void handle(ca_multicast *multicast, const NormEvent *event)
{
    NormHandle object = event->object;
    if (event->type == NORM_RX_OBJECT_NEW && !is_parcel(object))
        NormObjectCancel(object);
    if (event->type == NORM_RX_OBJECT_COMPLETED && is_parcel(object))
        receive(multicast,
                (ca_bytes){NormDataAccessData(object), (size_t)NormObjectGetSize(object)});
    if (event->type == NORM_REMOTE_SENDER_INACTIVE)
        NormNodeFreeBuffers(event->sender);
    if (event->type == NORM_TX_OBJECT_PURGED)
        release(multicast, NormDataAccessData(object));
    if (event->type == NORM_TX_OBJECT_SENT) {
        multicast->last_sent = NormDataAccessData(object);
        ca_bell_ring(multicast->bell);
    }
}

static void work(ca_worker *worker, void *context, apr_pool_t *pool)
{
    ca_multicast *multicast = context;
    NormEvent event;
    (void)worker, (void)pool;
    if (poll(&(struct pollfd){NormGetDescriptor(multicast->instance), POLLIN, 0}, 1, EVENT_MS) >
            0 &&
        NormGetNextEvent(multicast->instance, &event, false))
        handle(multicast, &event);
}

static const char *enqueue(ca_multicast *multicast, ca_bytes sealed)
{
    pthread_mutex_lock(&multicast->mutex);
    bool has_room = !multicast->shelves[multicast->next % CA_COUNT(multicast->shelves)].data;
    const char *data = has_room ? shelve(multicast, sealed)->data : NULL;
    multicast->next += !has_room;
    pthread_mutex_unlock(&multicast->mutex);
    multicast->last_sent = NULL;
    if (!data || NormDataEnqueue(multicast->session, data, (uint32_t)sealed.size, NULL, 0))
        return data;
    release(multicast, data);
    return NULL;
}

void ca_multicast_send(ca_multicast *multicast, const ca_parcel *parcel, apr_pool_t *pool)
{
    const ca_cluster_config *config = multicast->node->config;
    ca_buffer *out = ca_buffer_make(pool);
    ca_wire_put_text(out, parcel->channel);
    ca_wire_put_number(out, parcel->log);
    ca_wire_put_number(out, parcel->number);
    ca_wire_put_bytes(out, parcel->bundle);
    const char *data = enqueue(multicast, ca_seal_close(&config->identity.key, multicast->address,
                                                        ca_wire_written(out), pool));
    /* By then the kiosks have turned to the broker. */
    apr_time_t end = ca_daemon_uptime() + apr_time_from_sec(config->multicast_wait) +
                     apr_time_from_sec(out->size) / config->multicast_rate;
    while (data && multicast->last_sent != data && !multicast->stopping && ca_daemon_uptime() < end)
        ca_bell_wait(multicast->bell, apr_time_from_msec(EVENT_MS));
}

static bool start_sender(const ca_multicast *multicast, uint16_t instance)
{
    NormHandle session = multicast->session;
    NormSetTxRate(session, 8.0 * (double)multicast->node->config->multicast_rate);
    NormSetTxCacheBounds(session, REPAIR_ROOM, 8, SHELF_COUNT);
    NormSetFlowControl(session, 0); /* a slow kiosk holds nobody up */
    NormSetGrttEstimate(session, FIRST_ROUND_TRIP);
    return NormStartSender(session, instance, CODING_ROOM, SEGMENT, DATA_SEGMENTS, PARITY_SEGMENTS,
                           0);
}

/* By NORM's default it asks for no repair of what was sent before it joined. */
static bool start_receiver(const ca_multicast *multicast)
{
    if (!NormStartReceiver(multicast->session, CODING_ROOM))
        return false;
    NormSetRxSocketBuffer(multicast->session, CODING_ROOM);
    return true;
}

/* The node's number is the same after a restart, so that kiosks drop its earlier state. */
static bool join(ca_multicast *multicast)
{
    const ca_cluster_config *config = multicast->node->config;
    uint32_t number = (uint32_t)(ca_hash_text(config->identity.node) >> 33) + 1;
    if ((*config->interface && !if_nametoindex(config->interface)) ||
        !(multicast->instance = NormCreateInstance(false)))
        return false;
    NormHandle session = multicast->session =
        NormCreateSession(multicast->instance, config->group, (uint16_t)config->port, number);
    if (!session || (*config->interface && !NormSetMulticastInterface(session, config->interface)))
        return false;
    NormSetRxPortReuse(session, true, NULL, NULL, 0);
    NormSetMulticastLoopback(session, true); /* for nodes that share a machine */
    NormSetTTL(session, (unsigned char)config->multicast_hops);
    return config->role == CA_ROLE_WAREHOUSE ? start_sender(multicast, (uint16_t)apr_time_now())
                                             : start_receiver(multicast);
}

static apr_status_t leave(void *data)
{
    ca_multicast *multicast = data;
    if (multicast->instance)
        NormDestroyInstance(multicast->instance);
    for (size_t i = 0; i < CA_COUNT(multicast->shelves); i++)
        clear_shelf(multicast, &multicast->shelves[i]);
    return APR_SUCCESS;
}

ca_multicast *ca_multicast_start(ca_node *node, int bell, apr_pool_t *pool)
{
    const ca_cluster_config *config = node->config;
    ca_multicast *multicast = apr_pcalloc(pool, sizeof *multicast);
    multicast->node = node;
    multicast->address = apr_pstrcat(pool, "multicast ", config->identity.cluster, NULL);
    multicast->bell = bell;
    pthread_mutex_init(&multicast->mutex, NULL);
    apr_pool_cleanup_register(pool, multicast, leave, apr_pool_cleanup_null);
    if (join(multicast) && (multicast->worker = ca_worker_start(work, multicast, pool)))
        return multicast;
    ca_node_complain(node,
                     "cannot join the multicast group %s on %s; bundles go through the broker",
                     config->group, *config->interface ? config->interface : "any interface");
    return NULL;
}

void ca_multicast_stop(ca_multicast *multicast)
{
    if (!multicast)
        return;
    multicast->stopping = true;
    ca_worker_stop(multicast->worker);
}

int64_t ca_multicast_refusals(const ca_multicast *multicast)
{
    return multicast ? multicast->refusals : 0;
}
