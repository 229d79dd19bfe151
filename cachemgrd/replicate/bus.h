/* Authenticated messages between the named nodes of a cluster, through a NATS broker.
 *
 *     ca_bus *bus = ca_bus_open(ca_replicate_identity(daemon), pool);
 *     ca_mailbox *mailbox = ca_bus_listen(bus, "greetings", daemon->alarm);
 *     ca_bus_send(bus, "other-node", "greetings", (ca_bytes){"hello", 5});
 *     while (ca_mailbox_take(mailbox, &letter, scratch)) ...
 *
 * A letter arrives once at most, and in order with its sender's others on that topic. One for a
 * node that is not connected is lost. Any thread may call these, and none waits for the network
 * unless it says so. */
#ifndef CA_BUS_H
#define CA_BUS_H

#include "cachemgrd/replicate/mailbox.h"
#include "cluster/seal.h"

#define CA_BUS_EVERYONE "~all"
#define CA_BUS_LARGEST_LETTER (1000 * 1000)
#define CA_BUS_MOST_BROKERS 8

typedef struct {
    char brokers[CA_BUS_MOST_BROKERS][512]; /* URLs; the unused ones are empty */
    char authorities[512];                  /* a file of certificates for tls://, or empty */
    char cluster[CA_WIRE_NAME_SIZE], node[CA_WIRE_NAME_SIZE];
    ca_seal_key key;
} ca_identity;

typedef struct ca_bus ca_bus;

/* Copies `identity`, and connects in the background, again whenever the connection is lost. NULL if
 * a thread cannot be started. `pool` must outlast ca_bus_close. */
ca_bus *ca_bus_open(const ca_identity *identity, apr_pool_t *pool);
/* Hangs up for good: calls that wait fail at once, and so do all later ones. `bus` may be NULL. */
void ca_bus_close(ca_bus *bus);

const ca_identity *ca_bus_identity(const ca_bus *bus);
/* The number of the present connection, from 1; 0 while there is none. */
int64_t ca_bus_connection(const ca_bus *bus);
/* Why there is no connection. */
const char *ca_bus_trouble(ca_bus *bus, apr_pool_t *pool);

/* Collects the letters on `topic` for this node or for everyone, its own included. `alarm` is an
 * eventfd, which is written to at each letter and each new connection. A topic is a name, or names
 * joined by "+". The mailbox lasts as long as the bus's pool, from which this allocates. */
ca_mailbox *ca_bus_listen(ca_bus *bus, const char *topic, int alarm);
/* Queues a letter, which waits up to a minute for a connection. EINVAL if `peer` is neither a name
 * nor CA_BUS_EVERYONE, EMSGSIZE if the letter is too large, ENOBUFS if too many wait. */
apr_status_t ca_bus_send(ca_bus *bus, const char *peer, const char *topic, ca_bytes content);

/* Sends a letter to everyone, and waits for the first answer. ENOENT if nobody listens. */
apr_status_t ca_bus_ask(ca_bus *bus, const char *topic, ca_bytes content, ca_bytes *answer,
                        apr_interval_time_t patience, apr_pool_t *pool);
/* Answers a letter that came from ca_bus_ask. This may wait for the network. */
apr_status_t ca_bus_answer(ca_bus *bus, const ca_letter *question, ca_bytes content,
                           apr_pool_t *pool);

/* How many messages have been refused as forged, repeated or mistimed. */
int64_t ca_bus_refusals(const ca_bus *bus);

#endif
