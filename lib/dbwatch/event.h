/* The events of a binary log, as MariaDB and MySQL send them to a replica. The client library
 * carries them, but its own decoder fails on common column types. */
#ifndef CA_EVENT_H
#define CA_EVENT_H

#include "dbwatch/bytes.h"

typedef enum {
    CA_EVENT_UNKNOWN, /* it may have changed anything */
    CA_EVENT_HARMLESS,
    CA_EVENT_HEARTBEAT,
    CA_EVENT_FORMAT, /* the first of a file */
    CA_EVENT_ROTATE,
    CA_EVENT_STOP,
    CA_EVENT_BEGIN,
    CA_EVENT_COMMIT, /* of a transactional engine; others log the statement COMMIT */
    CA_EVENT_PREPARE,
    CA_EVENT_STATEMENT,
    CA_EVENT_MAP,
    CA_EVENT_INSERT,
    CA_EVENT_UPDATE,
    CA_EVENT_DELETE
} ca_event_kind;

typedef struct {
    ca_event_kind kind;
    uint32_t time;
    uint32_t start, end; /* in its file; both 0 if the server made it up for this connection */
    uint32_t checksum;
    const char *name;                /* ROTATE: the next file. STATEMENT, MAP: the database */
    const char *table;               /* MAP */
    uint64_t table_id;               /* MAP and rows */
    uint64_t width;                  /* MAP and rows: the number of columns */
    const unsigned char *present[2]; /* rows: the columns in each image; an update has two */
    bool ends_statement;             /* rows */
    ca_bytes body; /* a statement's text, a map's types, or rows, which may have `failed` */
} ca_event;

/* False if the bytes are damaged. `*checksummed` says whether this file's events end in a checksum;
 * a FORMAT event sets it. The event points into `data` and `pool`. */
bool ca_event_parse(ca_event *event, const unsigned char *data, size_t size, bool *checksummed,
                    apr_pool_t *pool);

#endif
