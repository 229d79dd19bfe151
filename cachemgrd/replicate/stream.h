/* A numbered log of sealed messages that the broker keeps: a JetStream stream. There is one for
 * notices, and one for each channel. Readers keep their own places (feed.h), so the broker holds
 * nothing for them. These calls wait for the network. */
#ifndef CA_STREAM_H
#define CA_STREAM_H

#include "cachemgrd/replicate/node.h"

typedef struct {
    ca_node *node;
    ca_bus *bus;
    const char *topic;   /* "notices" or "channel+NAME"; its announcements are letters on this */
    const char *name;    /* the broker's for it */
    const char *subject; /* of its messages */
} ca_stream;

/* What the broker has of a stream. */
typedef struct {
    int64_t log; /* tells it from earlier streams of its name; 0 if there is none */
    int64_t first, last;
} ca_span;

/* `channel` is NULL for the notices. */
ca_stream ca_stream_make(ca_node *node, const char *channel, apr_pool_t *pool);
/* With `may_create`, a stream that is missing is made. The first call, with an empty `span`, also
 * gives the stream the limits of the config. */
apr_status_t ca_stream_inspect(const ca_stream *stream, bool may_create, ca_span *span,
                               apr_pool_t *pool);
/* Returns once the broker has stored the message, which is then span->last, and announces it. */
apr_status_t ca_stream_append(const ca_stream *stream, ca_bytes content, ca_span *span,
                              apr_pool_t *pool);
/* ENOENT if the broker does not have that message, EBADMSG if it is not authentic. */
apr_status_t ca_stream_read(const ca_stream *stream, int64_t number, ca_bytes *content,
                            apr_pool_t *pool);

#endif
