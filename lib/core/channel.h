/* Questions to the daemon, over the Unix socket DIR/channel: one request and one reply on each
 * connection. cachemgrd/channel/server.h is the other end. Only the root's owner can connect. */
#ifndef CA_CHANNEL_H
#define CA_CHANNEL_H

#include "core/root.h"

#define CA_CHANNEL_FILE "channel"
#define CA_CHANNEL_VERSION 1
#define CA_CHANNEL_LIMIT_FIELDS (256 * 1024L)
#define CA_CHANNEL_LIMIT_BODY (32 * 1024 * 1024L)

typedef struct {
    apr_table_t *fields; /* in order, repeats included; may be NULL in one that is sent */
    const char *body;    /* any bytes; a NUL follows in one that was received */
    size_t size;
} ca_message;

/* Asks the daemon's service of that name. Any thread may call it. Its failures:
 *   ENOENT, ECONNREFUSED   the daemon is down
 *   ETIMEDOUT              no whole reply within `patience`
 *   EBUSY                  the service has as many requests as it takes
 *   ENOSYS                 there is no such service
 *   EMSGSIZE               a message is over a limit
 *   EPROTO                 the other end is of another version, or broke off */
apr_status_t ca_channel_ask(const ca_root *root, const char *service, const ca_message *request,
                            ca_message *reply, apr_interval_time_t patience, apr_pool_t *pool);
/* A few words for one of those, safe between quotes in a header. */
const char *ca_channel_failure(apr_status_t status);

/* The rest is for the server. */

/* One message on the wire. A request names its service; a reply may hold a failure instead. */
typedef struct {
    const char *service;
    apr_status_t failure;
    ca_message message;
} ca_frame;

/* Each returns a socket that does not block, or -1 with errno. `folder` may be of any length. */
int ca_channel_connect(const char *folder);
int ca_channel_listen(const char *folder);
/* `patience` covers the whole frame. */
apr_status_t ca_channel_send(int socket, const ca_frame *frame, apr_interval_time_t patience,
                             apr_pool_t *pool);
apr_status_t ca_channel_receive(int socket, ca_frame *frame, apr_interval_time_t patience,
                                apr_pool_t *pool);

#endif
