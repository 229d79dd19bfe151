/* A thread of the bus's own makes each connection and sends the queued letters. libnats is not left
 * to reconnect: a call must fail when its connection does, and not be replayed on the next. */
#include "cachemgrd/replicate/bus.h"

#include <pthread.h>
#include <stdatomic.h>

#include <apr_hash.h>

#include "cachemgrd/daemon.h"
#include "cachemgrd/log.h"
#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/bell.h"
#include "cachemgrd/replicate/link.h"
#include "core/hash.h"

#define SUBJECT_SIZE 512
#define CONNECT_MS 5000
#define ANSWER_MS 30000
#define PING_MS 3000
#define PINGS_UNANSWERED 6
#define WATCH_PAUSE apr_time_from_msec(100)
#define LONGEST_PAUSE apr_time_from_sec(2)
#define LETTER_LIFE apr_time_from_sec(60)
#define CLOCK_TOLERANCE apr_time_from_sec(300)
#define COMPLAINT_PAUSE apr_time_from_sec(60)

typedef struct listener {
    struct listener *next;
    ca_bus *bus;
    const char *topic;
    ca_mailbox *mailbox;
    int alarm;
    natsSubscription *subscriptions[2]; /* to this node, and to everyone */
    pthread_mutex_t mutex;              /* of what follows */
    apr_pool_t *pool;
    apr_hash_t *latest; /* the time on each sender's last letter */
} listener;

struct ca_bus {
    ca_identity identity;
    apr_pool_t *pool;
    ca_worker *keeper;
    int bell;
    ca_mailbox *outgoing;
    listener *_Atomic listeners;
    pthread_rwlock_t lock; /* held to write while `link` changes */
    ca_link link;
    _Atomic int64_t connection, refusals;
    int64_t connections;
    apr_interval_time_t pause;
    atomic_int deliverers; /* threads of libnats that may still call a listener */
    _Atomic apr_time_t clock, complained;
    pthread_mutex_t trouble_mutex;
    char trouble[256];
};

static void write_subject(const ca_bus *bus, const char *topic, const char *peer,
                          char subject[SUBJECT_SIZE])
{
    apr_snprintf(subject, SUBJECT_SIZE, "cacheaware.%s.post.%s.%s", bus->identity.cluster, topic,
                 peer);
}

static bool refuse(ca_bus *bus, const char *cause)
{
    apr_time_t now = ca_daemon_uptime();
    bus->refusals++;
    if (!bus->complained || now - bus->complained > COMPLAINT_PAUSE) {
        bus->complained = now;
        ca_log("cluster: refused a message: %s", cause);
    }
    return false;
}

static bool unseal(ca_bus *bus, const char *address, ca_bytes sealed, ca_bytes *content)
{
    return ca_seal_open(&bus->identity.key, address, sealed, content) ||
           refuse(bus, "it is not authentic; every node needs the same cluster_key");
}

bool ca_link_unseal(ca_bus *bus, const char *address, ca_bytes sealed, ca_bytes *content,
                    apr_pool_t *pool)
{
    if (!unseal(bus, address, sealed, content))
        return false;
    content->data = apr_pstrmemdup(pool, content->data, content->size);
    return true;
}

/* Each of a node's letters bears a later time than the last, so a repeat shows. */
static bool is_new(listener *self, const char *sender, apr_time_t time)
{
    pthread_mutex_lock(&self->mutex);
    apr_time_t *latest = apr_hash_get(self->latest, sender, APR_HASH_KEY_STRING);
    if (!latest) {
        latest = apr_pcalloc(self->pool, sizeof *latest);
        apr_hash_set(self->latest, apr_pstrdup(self->pool, sender), APR_HASH_KEY_STRING, latest);
    }
    bool later = time > *latest;
    *latest = CA_MAX(*latest, time);
    pthread_mutex_unlock(&self->mutex);
    return later;
}

static bool open_letter(listener *self, const natsMsg *message, ca_letter *letter)
{
    ca_wire in = {0};
    if (!unseal(self->bus, natsMsg_GetSubject(message), ca_link_bytes(message), &in.rest))
        return false;
    letter->peer = ca_wire_text(&in);
    apr_time_t time = ca_wire_number(&in);
    letter->content = ca_wire_bytes(&in);
    letter->answer = natsMsg_GetReply(message) ? natsMsg_GetReply(message) : "";
    if (in.failed || !ca_wire_is_name(letter->peer))
        return refuse(self->bus, "it is malformed");
    if (llabs(apr_time_now() - time) > CLOCK_TOLERANCE)
        return refuse(self->bus, "its time is 5 minutes or more from ours; set the nodes' clocks");
    return is_new(self, letter->peer, time) ||
           refuse(self->bus, "it is a repeat, or two nodes have the same cluster_node");
}

static void receive(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                    void *context)
{
    listener *self = context;
    ca_letter letter;
    (void)connection, (void)subscription;
    if (open_letter(self, message, &letter))
        ca_mailbox_put(self->mailbox, &letter);
    natsMsg_Destroy(message);
}

static ca_bytes write_letter(ca_bus *bus, const char *subject, ca_bytes content, apr_pool_t *pool)
{
    ca_buffer *out = ca_buffer_make(pool);
    apr_time_t last = bus->clock, time = 0;
    do
        time = CA_MAX(apr_time_now(), last + 1);
    while (!atomic_compare_exchange_weak(&bus->clock, &last, time));
    ca_wire_put_text(out, bus->identity.node);
    ca_wire_put_number(out, time);
    ca_wire_put_bytes(out, content);
    return ca_seal_close(&bus->identity.key, subject, ca_wire_written(out), pool);
}

static void note_trouble(ca_bus *bus, const char *cause, apr_pool_t *pool)
{
    cause = ca_text_printable(cause, pool);
    pthread_mutex_lock(&bus->trouble_mutex);
    if (strncmp(bus->trouble, cause, sizeof bus->trouble - 1) != 0)
        ca_log("cluster: no connection to the broker: %s; trying again", cause);
    apr_cpystrn(bus->trouble, cause, sizeof bus->trouble);
    pthread_mutex_unlock(&bus->trouble_mutex);
}

static void log_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                      void *context)
{
    (void)connection, (void)subscription, (void)context;
    ca_log("cluster: the broker reports: %s", natsStatus_GetText(status));
}

static natsStatus choose_options(const ca_identity *identity, natsOptions *options)
{
    const char *brokers[CA_BUS_MOST_BROKERS];
    int count = 0;
    for (; count < CA_BUS_MOST_BROKERS && *identity->brokers[count]; count++)
        brokers[count] = identity->brokers[count];
    natsOptions_SetName(options, identity->node);
    natsOptions_SetAllowReconnect(options, false);
    natsOptions_SetFailRequestsOnDisconnect(options, true);
    natsOptions_SetSendAsap(options, true);
    natsOptions_SetTimeout(options, CONNECT_MS);
    natsOptions_SetWriteDeadline(options, PING_MS * PINGS_UNANSWERED);
    natsOptions_SetPingInterval(options, PING_MS);
    natsOptions_SetMaxPingsOut(options, PINGS_UNANSWERED);
    natsOptions_SetErrorHandler(options, log_error, NULL);
    natsStatus status = natsOptions_SetServers(options, brokers, count);
    if (status == NATS_OK && *identity->authorities)
        status = natsOptions_LoadCATrustedCertificates(options, identity->authorities);
    if (status == NATS_OK && *identity->authorities)
        status = natsOptions_SetSecure(options, true);
    return status;
}

static natsStatus dial(const ca_identity *identity, ca_link *link)
{
    natsOptions *options = NULL;
    natsStatus status = natsOptions_Create(&options);
    if (status == NATS_OK)
        status = choose_options(identity, options);
    if (status == NATS_OK)
        status = natsConnection_Connect(&link->connection, options);
    if (status == NATS_OK)
        status = natsConnection_JetStream(&link->streams, link->connection,
                                          &(jsOptions){.Wait = ANSWER_MS});
    natsOptions_Destroy(options);
    return status;
}

static void end_delivery(void *bus)
{
    ((ca_bus *)bus)->deliverers--;
}

static void subscribe(listener *self)
{
    ca_bus *bus = self->bus;
    const char *peers[] = {bus->identity.node, CA_BUS_EVERYONE};
    for (size_t i = 0; i < CA_COUNT(peers); i++) {
        natsSubscription **subscription = &self->subscriptions[i];
        char subject[SUBJECT_SIZE];
        if (*subscription)
            continue;
        write_subject(bus, self->topic, peers[i], subject);
        if (natsConnection_Subscribe(subscription, bus->link.connection, subject, receive, self))
            continue;
        bus->deliverers++;
        if (natsSubscription_SetOnCompleteCB(*subscription, end_delivery, bus) != NATS_OK)
            bus->deliverers--;
    }
}

static void subscribe_all(ca_bus *bus)
{
    for (listener *each = bus->listeners; each; each = each->next)
        subscribe(each);
}

static void hang_up(ca_bus *bus)
{
    bus->connection = 0;
    natsConnection_Close(bus->link.connection); /* which ends the calls of those who hold it */
    pthread_rwlock_wrlock(&bus->lock);
    for (listener *each = bus->listeners; each; each = each->next)
        for (size_t i = 0; i < CA_COUNT(each->subscriptions); i++) {
            natsSubscription_Destroy(each->subscriptions[i]);
            each->subscriptions[i] = NULL;
        }
    jsCtx_Destroy(bus->link.streams);
    natsConnection_Destroy(bus->link.connection);
    bus->link = (ca_link){0};
    pthread_rwlock_unlock(&bus->lock);
}

/* The pauses grow, and are uneven, so that a fleet does not return all at once. */
static void back_off(ca_bus *bus, const ca_worker *worker)
{
    bus->pause = CA_MIN(LONGEST_PAUSE, bus->pause * 5 / 4 + WATCH_PAUSE / 2);
    apr_time_t now = ca_daemon_uptime();
    apr_time_t end = now + (apr_time_t)(ca_hash_mix((uint64_t)now) % (uint64_t)bus->pause);
    while (ca_worker_pause(worker) && ca_daemon_uptime() < end)
        continue;
}

static void connect_anew(ca_bus *bus, const ca_worker *worker, apr_pool_t *pool)
{
    natsStatus status = dial(&bus->identity, &bus->link);
    if (status != NATS_OK) {
        if (!ca_worker_must_stop(worker))
            note_trouble(bus, natsStatus_GetText(status), pool);
        hang_up(bus);
        back_off(bus, worker);
        return;
    }
    if (bus->pause)
        ca_log("cluster: connected to the broker");
    bus->pause = 0;
    subscribe_all(bus);
    bus->connection = ++bus->connections;
    for (const listener *each = bus->listeners; each; each = each->next)
        ca_bell_ring(each->alarm);
}

static void send_letter(ca_bus *bus, const ca_letter *letter, apr_pool_t *pool)
{
    if (ca_daemon_uptime() - letter->queued > LETTER_LIFE)
        return;
    ca_bytes sealed = write_letter(bus, letter->peer, letter->content, pool);
    natsConnection_Publish(bus->link.connection, letter->peer, sealed.data, (int)sealed.size);
}

static void keep(ca_worker *worker, void *context, apr_pool_t *pool)
{
    ca_bus *bus = context;
    ca_letter letter;
    if (!bus->connection) {
        connect_anew(bus, worker, pool);
    } else if (natsConnection_IsClosed(bus->link.connection)) {
        note_trouble(bus, "it was lost", pool);
        hang_up(bus);
        back_off(bus, worker);
    } else {
        subscribe_all(bus);
        if (ca_mailbox_take(bus->outgoing, &letter, pool))
            send_letter(bus, &letter, pool);
        else
            ca_bell_wait(bus->bell, WATCH_PAUSE);
    }
}

ca_bus *ca_bus_open(const ca_identity *identity, apr_pool_t *pool)
{
    ca_bus *bus = apr_pcalloc(pool, sizeof *bus);
    bus->identity = *identity;
    bus->pool = pool;
    bus->bell = ca_bell_make(pool);
    bus->outgoing = ca_mailbox_make(bus->bell, pool);
    pthread_rwlock_init(&bus->lock, NULL);
    pthread_mutex_init(&bus->trouble_mutex, NULL);
    bus->keeper = ca_worker_start(keep, bus, pool);
    return bus->keeper ? bus : NULL;
}

void ca_bus_close(ca_bus *bus)
{
    if (!bus || !bus->keeper)
        return;
    ca_worker_stop(bus->keeper);
    bus->keeper = NULL;
    hang_up(bus);
    while (bus->deliverers)
        apr_sleep(apr_time_from_msec(1));
    for (const listener *each = bus->listeners; each; each = each->next)
        apr_pool_destroy(each->pool);
}

const ca_identity *ca_bus_identity(const ca_bus *bus)
{
    return &bus->identity;
}

int64_t ca_bus_connection(const ca_bus *bus)
{
    return bus->connection;
}

int64_t ca_bus_refusals(const ca_bus *bus)
{
    return bus->refusals;
}

const char *ca_bus_trouble(ca_bus *bus, apr_pool_t *pool)
{
    pthread_mutex_lock(&bus->trouble_mutex);
    const char *trouble = apr_pstrdup(pool, *bus->trouble ? bus->trouble : "it is being made");
    pthread_mutex_unlock(&bus->trouble_mutex);
    return trouble;
}

const ca_link *ca_link_hold(ca_bus *bus)
{
    pthread_rwlock_rdlock(&bus->lock);
    if (bus->connection)
        return &bus->link;
    pthread_rwlock_unlock(&bus->lock);
    return NULL;
}

void ca_link_release(ca_bus *bus)
{
    pthread_rwlock_unlock(&bus->lock);
}

ca_mailbox *ca_bus_listen(ca_bus *bus, const char *topic, int alarm)
{
    listener *self = apr_pcalloc(bus->pool, sizeof *self);
    self->bus = bus;
    self->topic = apr_pstrdup(bus->pool, topic);
    self->alarm = alarm;
    self->mailbox = ca_mailbox_make(alarm, bus->pool);
    pthread_mutex_init(&self->mutex, NULL);
    apr_pool_create_unmanaged_ex(&self->pool, ca_log_exhaustion, NULL);
    self->latest = apr_hash_make(self->pool);
    self->next = bus->listeners;
    bus->listeners = self;
    ca_bell_ring(bus->bell);
    return self->mailbox;
}

apr_status_t ca_bus_send(ca_bus *bus, const char *peer, const char *topic, ca_bytes content)
{
    char subject[SUBJECT_SIZE];
    if (!ca_wire_is_name(peer) && strcmp(peer, CA_BUS_EVERYONE) != 0)
        return EINVAL;
    if (content.size > CA_BUS_LARGEST_LETTER)
        return EMSGSIZE;
    write_subject(bus, topic, peer, subject);
    ca_letter letter = {.peer = subject, .content = content, .answer = ""};
    return ca_mailbox_put(bus->outgoing, &letter) ? APR_SUCCESS : ENOBUFS;
}

/* An answer is sealed for the subject that awaits it and for the question. */
static const char *answer_address(const char *subject, ca_bytes question, apr_pool_t *pool)
{
    return apr_pstrcat(pool, subject, " ", ca_hash_md5(question.data, question.size, pool), NULL);
}

apr_status_t ca_bus_ask(ca_bus *bus, const char *topic, ca_bytes content, ca_bytes *answer,
                        apr_interval_time_t patience, apr_pool_t *pool)
{
    char subject[SUBJECT_SIZE];
    natsMsg *message = NULL;
    write_subject(bus, topic, CA_BUS_EVERYONE, subject);
    ca_bytes sealed = write_letter(bus, subject, content, pool);
    const ca_link *link = ca_link_hold(bus);
    if (!link)
        return ENOTCONN;
    natsStatus status = natsConnection_Request(&message, link->connection, subject, sealed.data,
                                               (int)sealed.size, apr_time_as_msec(patience));
    ca_link_release(bus);
    if (status != NATS_OK)
        return status == NATS_NO_RESPONDERS ? ENOENT : ETIMEDOUT;
    bool authentic = ca_link_unseal(bus, answer_address(natsMsg_GetSubject(message), content, pool),
                                    ca_link_bytes(message), answer, pool);
    natsMsg_Destroy(message);
    return authentic ? APR_SUCCESS : EBADMSG;
}

apr_status_t ca_bus_answer(ca_bus *bus, const ca_letter *question, ca_bytes content,
                           apr_pool_t *pool)
{
    const char *address = answer_address(question->answer, question->content, pool);
    ca_bytes sealed = ca_seal_close(&bus->identity.key, address, content, pool);
    const ca_link *link = ca_link_hold(bus);
    if (!link)
        return ENOTCONN;
    natsStatus status =
        natsConnection_Publish(link->connection, question->answer, sealed.data, (int)sealed.size);
    ca_link_release(bus);
    return status == NATS_OK ? APR_SUCCESS : EIO;
}
