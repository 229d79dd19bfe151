#include "cachemgrd/replicate/feed.h"

#include "core/file.h"
#include "core/hash.h"
#include "core/stamp.h"

#define HEADING "CacheAware-Place-1"
#define FILE_LIMIT 1024
#define NUMBER " %" APR_INT64_T_FMT
/* Announcements can be lost, most of all while a connection is new. */
#define FIRST_PAUSE apr_time_from_sec(1)
#define INSPECTION_PAUSE apr_time_from_sec(10)

static int64_t owner_of(const ca_node *node)
{
    const ca_identity *identity = &node->config->identity;
    uint64_t hash = ca_hash_add(ca_hash_text(identity->cluster), ca_role_name(node->config->role));
    hash += (uint64_t)ca_hash_checksum(0, &identity->key, sizeof identity->key);
    /* Pushed pages that have outlived a crash need the notices that came meanwhile. */
    apr_time_t floor = node->config->role == CA_ROLE_KIOSK
                           ? ca_stamp_floor(node->root->index)
                           : ca_stamp_pushed_floor(node->root->index);
    return (int64_t)(ca_hash_mix(hash ^ (uint64_t)floor) >> 1 | 1);
}

static ca_place load(const char *path, apr_pool_t *pool)
{
    char *text = NULL;
    size_t size = 0;
    if (ca_file_read(path, FILE_LIMIT, &text, &size, pool) != APR_SUCCESS)
        return (ca_place){0};
    apr_array_header_t *list = ca_text_split(text, " \n", pool);
    const char **words = (const char **)list->elts;
    if (list->nelts != 6 || strcmp(words[0], HEADING) != 0 || !apr_isdigit(*words[3]))
        return (ca_place){0};
    return (ca_place){apr_atoi64(words[1]), apr_atoi64(words[2]), apr_atoi64(words[3]),
                      apr_atoi64(words[4]), apr_atoi64(words[5])};
}

static void publish(ca_feed *feed)
{
    feed->heard = feed->connection && !feed->broken;
    feed->position = feed->place.position;
    feed->behind = CA_MAX(0, feed->span.last - feed->place.position);
}

/* An earlier place is safe too: its messages only take effect again. */
void ca_feed_save(ca_feed *feed, apr_pool_t *pool)
{
    const ca_place *place = &feed->place;
    const char *text =
        apr_psprintf(pool, HEADING NUMBER NUMBER NUMBER NUMBER NUMBER "\n", place->owner,
                     place->log, place->position, place->mark, place->era);
    ca_file_replace(feed->path, text, 0600, pool);
    publish(feed);
}

void ca_feed_open(ca_feed *feed, ca_node *node, const char *channel, int bell, apr_pool_t *pool)
{
    feed->stream = ca_stream_make(node, channel, pool);
    feed->is_for_notices = !channel;
    feed->path = ca_node_file(node, apr_pstrcat(pool, feed->stream.topic, ".place", NULL), pool);
    feed->place = load(feed->path, pool);
    feed->announcements = ca_bus_listen(node->control, feed->stream.topic, bell);
    publish(feed);
}

void ca_feed_doubt(ca_feed *feed)
{
    feed->next_inspection = 0;
}

static void hear_announcements(ca_feed *feed, apr_pool_t *pool)
{
    int64_t connection = ca_bus_connection(feed->stream.node->control);
    if (connection != feed->announced_on)
        ca_feed_doubt(feed);
    feed->announced_on = connection;
    for (ca_letter letter; ca_mailbox_take(feed->announcements, &letter, pool);) {
        ca_wire in = {.rest = letter.content};
        int64_t log = ca_wire_number(&in), last = ca_wire_number(&in);
        if (log == feed->span.log)
            feed->span.last = CA_MAX(feed->span.last, last);
        else
            ca_feed_doubt(feed);
    }
}

static int64_t mark_of(ca_bytes content)
{
    return ca_hash_checksum(0, content.data, content.size);
}

/* A broker whose machine crashed may have lost its latest messages, and reused their numbers. */
static apr_status_t check_mark(ca_feed *feed, apr_pool_t *pool)
{
    ca_bytes content;
    if (feed->broken || !feed->place.mark || feed->place.position < feed->span.first)
        return APR_SUCCESS;
    apr_status_t status = ca_stream_read(&feed->stream, feed->place.position, &content, pool);
    feed->broken = status == EBADMSG || (!status && mark_of(content) != feed->place.mark);
    return status == ENOENT || status == EBADMSG ? APR_SUCCESS : status;
}

static apr_status_t inspect(ca_feed *feed, int64_t connection, apr_pool_t *pool)
{
    ca_place *place = &feed->place;
    const ca_span *span = &feed->span;
    apr_status_t status = ca_stream_inspect(&feed->stream, feed->is_for_notices, &feed->span, pool);
    if (status != APR_SUCCESS)
        return status;
    if (!place->log) /* the channel had no stream when the reader came */
        place->log = span->log;
    feed->broken |= place->log != span->log || place->position > span->last ||
                    place->position < span->first - 1;
    if (connection != feed->connection && (status = check_mark(feed, pool)) != APR_SUCCESS)
        return status;
    feed->next_inspection =
        ca_daemon_uptime() + (connection == feed->connection ? INSPECTION_PAUSE : FIRST_PAUSE);
    feed->connection = connection;
    return APR_SUCCESS;
}

apr_status_t ca_feed_update(ca_feed *feed, apr_pool_t *pool)
{
    int64_t connection = ca_bus_connection(feed->stream.bus);
    apr_status_t status = APR_SUCCESS;
    hear_announcements(feed, pool);
    feed->broken |= feed->place.owner != owner_of(feed->stream.node);
    if (!connection || connection != feed->connection || feed->broken ||
        ca_daemon_uptime() >= feed->next_inspection)
        status = inspect(feed, connection, pool);
    publish(feed);
    return status;
}

apr_status_t ca_feed_read(ca_feed *feed, ca_bytes *content, apr_pool_t *pool)
{
    apr_status_t status = ca_stream_read(&feed->stream, feed->place.position + 1, content, pool);
    if (ca_bus_connection(feed->stream.bus) != feed->connection)
        return ENOTCONN; /* it may be another stream's message */
    feed->broken |= status == ENOENT;
    if (status == EBADMSG)
        *content = (ca_bytes){"", 0};
    return status == EBADMSG ? APR_SUCCESS : status;
}

void ca_feed_advance(ca_feed *feed, ca_bytes content, apr_pool_t *pool)
{
    feed->place.position++;
    feed->place.mark = mark_of(content);
    ca_feed_save(feed, pool);
}

void ca_feed_skip(ca_feed *feed)
{
    feed->place = (ca_place){owner_of(feed->stream.node), feed->span.log, feed->span.last, 0,
                             feed->place.era};
    feed->broken = false;
}
