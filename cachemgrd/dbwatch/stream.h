/* The binary log as the server sends it to a replica, over the session's second link. */
#ifndef CA_STREAM_H
#define CA_STREAM_H

#include "cachemgrd/dbwatch/session.h"
#include "dbwatch/bytes.h"

typedef enum {
    CA_STREAM_EVENT,
    CA_STREAM_LOST,
    CA_STREAM_REFUSED,
    CA_STREAM_GAP /* the server cannot send the log from there */
} ca_stream_news;

/* NULL, or an error. While the log is idle, a heartbeat comes ten times a second. */
const char *ca_stream_open(ca_session *session, const char *file, uint64_t offset,
                           apr_pool_t *scratch);
/* Waits for an event, which lasts until the next call. */
ca_stream_news ca_stream_next(ca_session *session, ca_bytes *event);

#endif
