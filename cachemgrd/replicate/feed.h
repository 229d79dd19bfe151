/* A reader's place in a stream. It is kept in ROOT/cluster/, so a node that was away goes on where
 * it stopped, and learns if the broker no longer has all that it missed. */
#ifndef CA_FEED_H
#define CA_FEED_H

#include "cachemgrd/replicate/stream.h"

typedef struct {
    int64_t owner;    /* a place counts only with the index and the key that it was reached with */
    int64_t log;      /* as in a ca_span */
    int64_t position; /* the last message that has taken effect */
    int64_t mark;     /* its checksum, which shows if the broker has lost it and numbered anew */
    int64_t era;      /* the reader's to set */
} ca_place;

typedef struct {
    ca_stream stream;
    ca_place place;
    ca_span span;
    bool broken; /* messages have been missed, or there never was a place */

    /* For other threads. */
    _Atomic int64_t position, behind;
    atomic_bool heard; /* the place has been checked against the stream */

    bool is_for_notices;
    const char *path;
    ca_mailbox *announcements;
    int64_t connection;   /* on which the stream was last inspected */
    int64_t announced_on; /* the one that brings announcements */
    apr_time_t next_inspection;
} ca_feed;

/* `channel` is NULL for the notices. `bell` is rung when there may be more to read. */
void ca_feed_open(ca_feed *feed, ca_node *node, const char *channel, int bell, apr_pool_t *pool);
/* Brings `span` and `broken` up to date. It asks the broker only now and then. */
apr_status_t ca_feed_update(ca_feed *feed, apr_pool_t *pool);
/* Makes the next update ask the broker. */
void ca_feed_doubt(ca_feed *feed);

/* Reads the message after the place, which `span` must hold. One that is not authentic reads as
 * empty. If the broker has lost it, the feed is broken. */
apr_status_t ca_feed_read(ca_feed *feed, ca_bytes *content, apr_pool_t *pool);
/* Moves the place past that message, and saves it. */
void ca_feed_advance(ca_feed *feed, ca_bytes content, apr_pool_t *pool);
/* Mends a broken feed by moving its place to the end, without saving it. */
void ca_feed_skip(ca_feed *feed);
void ca_feed_save(ca_feed *feed, apr_pool_t *pool);

#endif
