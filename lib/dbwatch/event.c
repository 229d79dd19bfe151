#include "dbwatch/event.h"

#include <zlib.h>

#include "core/hash.h"

#define HEADER_SIZE 19
#define CHECKSUM_SIZE 4
#define INFLATED_LIMIT (64UL << 20)
#define LOAD_FIELDS_SIZE 13

#define FLAG_ARTIFICIAL 0x20
#define FLAG_IGNORABLE 0x80
#define ROWS_END_STATEMENT 1
#define GTID_STANDALONE 1

enum {
    COMPRESSED = 1,
    EXTRA_DATA = 2, /* version 2 of a rows event */
    OPAQUE_ROWS = 4,
    LOAD_FIELDS = 8,
    UNPLACED = 16
};

/* By type code: Log_event_type in the servers' sources. */
static const struct {
    ca_event_kind kind;
    unsigned traits;
} types[256] = {
    [2] = {CA_EVENT_STATEMENT, 0},
    [3] = {CA_EVENT_STOP, 0},
    [4] = {CA_EVENT_ROTATE, 0},
    [5] = {CA_EVENT_HARMLESS, 0},  /* INTVAR */
    [9] = {CA_EVENT_HARMLESS, 0},  /* APPEND_BLOCK */
    [11] = {CA_EVENT_HARMLESS, 0}, /* DELETE_FILE */
    [13] = {CA_EVENT_HARMLESS, 0}, /* RAND */
    [14] = {CA_EVENT_HARMLESS, 0}, /* USER_VAR */
    [15] = {CA_EVENT_FORMAT, 0},
    [16] = {CA_EVENT_COMMIT, 0},
    [17] = {CA_EVENT_HARMLESS, 0}, /* BEGIN_LOAD_QUERY */
    [18] = {CA_EVENT_STATEMENT, LOAD_FIELDS},
    [19] = {CA_EVENT_MAP, 0},
    [23] = {CA_EVENT_INSERT, 0},
    [24] = {CA_EVENT_UPDATE, 0},
    [25] = {CA_EVENT_DELETE, 0},
    [27] = {CA_EVENT_HEARTBEAT, UNPLACED},
    [29] = {CA_EVENT_HARMLESS, 0}, /* ROWS_QUERY */
    [30] = {CA_EVENT_INSERT, EXTRA_DATA},
    [31] = {CA_EVENT_UPDATE, EXTRA_DATA},
    [32] = {CA_EVENT_DELETE, EXTRA_DATA},
    [33] = {CA_EVENT_HARMLESS, 0}, /* MySQL's GTID, which BEGIN follows */
    [34] = {CA_EVENT_HARMLESS, 0}, /* ANONYMOUS_GTID */
    [35] = {CA_EVENT_HARMLESS, 0}, /* PREVIOUS_GTIDS */
    [36] = {CA_EVENT_HARMLESS, 0}, /* TRANSACTION_CONTEXT, of group replication */
    [37] = {CA_EVENT_HARMLESS, 0}, /* VIEW_CHANGE, likewise */
    [38] = {CA_EVENT_PREPARE, 0},
    [39] = {CA_EVENT_UPDATE, EXTRA_DATA | OPAQUE_ROWS}, /* parts of JSON values */
    [41] = {CA_EVENT_HEARTBEAT, UNPLACED},
    [42] = {CA_EVENT_HARMLESS, 0},         /* GTID with a tag */
    [160] = {CA_EVENT_HARMLESS, 0},        /* ANNOTATE_ROWS */
    [161] = {CA_EVENT_HARMLESS, 0},        /* BINLOG_CHECKPOINT */
    [162] = {CA_EVENT_BEGIN, 0},           /* MariaDB's GTID */
    [163] = {CA_EVENT_HARMLESS, 0},        /* GTID_LIST */
    [164] = {CA_EVENT_HARMLESS, UNPLACED}, /* START_ENCRYPTION: the server decrypts for us */
    [165] = {CA_EVENT_STATEMENT, COMPRESSED},
    [166] = {CA_EVENT_INSERT, COMPRESSED},
    [167] = {CA_EVENT_UPDATE, COMPRESSED},
    [168] = {CA_EVENT_DELETE, COMPRESSED},
    [169] = {CA_EVENT_INSERT, COMPRESSED | EXTRA_DATA},
    [170] = {CA_EVENT_UPDATE, COMPRESSED | EXTRA_DATA},
    [171] = {CA_EVENT_DELETE, COMPRESSED | EXTRA_DATA},
};

/* A byte with the width of the length, the length in big-endian, and a zlib stream. */
static ca_bytes inflated(ca_bytes packed, apr_pool_t *pool)
{
    uLongf size = 0;
    for (uint64_t width = ca_bytes_number(&packed, 1) & 7; width; width--)
        size = size << 8 | ca_bytes_number(&packed, 1);
    if (packed.failed || size > INFLATED_LIMIT)
        return (ca_bytes){.failed = true};
    unsigned char *data = apr_palloc(pool, size + 1);
    bool failed = uncompress(data, &size, packed.data, packed.size) != Z_OK;
    return (ca_bytes){data, failed ? 0 : size, failed};
}

static void read_statement(ca_event *event, ca_bytes *bytes, unsigned traits, apr_pool_t *pool)
{
    ca_bytes_take(bytes, 8); /* thread and duration */
    uint64_t name_size = ca_bytes_number(bytes, 1);
    ca_bytes_take(bytes, 2); /* error code */
    uint64_t status_size = ca_bytes_number(bytes, 2);
    ca_bytes_take(bytes, status_size + (traits & LOAD_FIELDS ? LOAD_FIELDS_SIZE : 0));
    event->name = ca_bytes_text(bytes, name_size + 1, pool);
    event->body = traits & COMPRESSED ? inflated(*bytes, pool) : *bytes;
    if (event->body.failed)
        event->kind = CA_EVENT_UNKNOWN;
}

static void read_map(ca_event *event, ca_bytes *bytes, apr_pool_t *pool)
{
    event->table_id = ca_bytes_number(bytes, 6);
    ca_bytes_take(bytes, 2); /* flags */
    event->name = ca_bytes_text(bytes, ca_bytes_number(bytes, 1) + 1, pool);
    event->table = ca_bytes_text(bytes, ca_bytes_number(bytes, 1) + 1, pool);
    event->width = ca_bytes_packed(bytes);
    event->body = *bytes;
}

static void read_rows(ca_event *event, ca_bytes *bytes, unsigned traits, apr_pool_t *pool)
{
    event->table_id = ca_bytes_number(bytes, 6);
    event->ends_statement = ca_bytes_number(bytes, 2) & ROWS_END_STATEMENT;
    if (traits & EXTRA_DATA)
        ca_bytes_take(bytes, ca_bytes_number(bytes, 2) - 2);
    event->width = ca_bytes_packed(bytes);
    for (int image = 0; image <= (event->kind == CA_EVENT_UPDATE); image++)
        event->present[image] = ca_bytes_take(bytes, event->width / 8 + (event->width % 8 != 0));
    event->body = traits & COMPRESSED ? inflated(*bytes, pool) : *bytes;
    event->body.failed |= (traits & OPAQUE_ROWS) != 0;
}

static void read_body(ca_event *event, ca_bytes *bytes, unsigned traits, apr_pool_t *pool)
{
    switch (event->kind) {
    case CA_EVENT_ROTATE:
        ca_bytes_take(bytes, 8); /* the offset, which is where we asked or the file's start */
        event->name = ca_bytes_text(bytes, bytes->size, pool);
        break;
    case CA_EVENT_BEGIN:
        ca_bytes_take(bytes, 12); /* sequence number and domain */
        event->kind = ca_bytes_number(bytes, 1) & GTID_STANDALONE ? CA_EVENT_HARMLESS : event->kind;
        break;
    case CA_EVENT_PREPARE: /* MySQL logs XA COMMIT ... ONE PHASE so */
        event->kind = ca_bytes_number(bytes, 1) ? CA_EVENT_COMMIT : event->kind;
        break;
    case CA_EVENT_STATEMENT:
        read_statement(event, bytes, traits, pool);
        break;
    case CA_EVENT_MAP:
        read_map(event, bytes, pool);
        break;
    case CA_EVENT_INSERT:
    case CA_EVENT_UPDATE:
    case CA_EVENT_DELETE:
        read_rows(event, bytes, traits, pool);
        break;
    default:
        break;
    }
}

static bool ends_in_checksum(const unsigned char *data, size_t size)
{
    if (size < HEADER_SIZE + CHECKSUM_SIZE)
        return false;
    ca_bytes tail = {data + size - CHECKSUM_SIZE, CHECKSUM_SIZE, false};
    return (int64_t)ca_bytes_number(&tail, CHECKSUM_SIZE) ==
           ca_hash_checksum(0, data, size - CHECKSUM_SIZE);
}

/* Takes the checksum off the body. A made-up event may come before its file's FORMAT, and so is
 * asked itself whether it has one. */
static bool verify(ca_event *event, const unsigned char *data, size_t size, ca_bytes *body,
                   bool *checksummed)
{
    if (event->kind == CA_EVENT_FORMAT) {
        *checksummed = body->size > CHECKSUM_SIZE && data[size - CHECKSUM_SIZE - 1] == 1;
        return true;
    }
    bool has_one = (*checksummed || !event->end) && ends_in_checksum(data, size);
    body->size -= has_one ? CHECKSUM_SIZE : 0;
    return has_one || !*checksummed || !event->end;
}

bool ca_event_parse(ca_event *event, const unsigned char *data, size_t size, bool *checksummed,
                    apr_pool_t *pool)
{
    ca_bytes bytes = {data, size, false};
    *event = (ca_event){.time = (uint32_t)ca_bytes_number(&bytes, 4)};
    uint64_t type = ca_bytes_number(&bytes, 1);
    ca_bytes_take(&bytes, 4); /* server */
    uint64_t length = ca_bytes_number(&bytes, 4), end = ca_bytes_number(&bytes, 4);
    uint64_t flags = ca_bytes_number(&bytes, 2);
    event->kind = types[type].kind;
    if (event->kind == CA_EVENT_UNKNOWN && flags & FLAG_IGNORABLE)
        event->kind = CA_EVENT_HARMLESS;
    if (end && !(flags & FLAG_ARTIFICIAL) && !(types[type].traits & UNPLACED)) {
        event->start = (uint32_t)(end - length);
        event->end = (uint32_t)end;
    }
    if (bytes.failed || length != size || !verify(event, data, size, &bytes, checksummed))
        return false;
    event->checksum = (uint32_t)ca_hash_checksum(0, data, HEADER_SIZE + bytes.size);
    read_body(event, &bytes, types[type].traits, pool);
    return !bytes.failed;
}
