/* A report is its interval, its summary as JSON, and a name and eight bytes for each page. */
#include "cachemgrd/replicate/reports.h"

#include <apr_hash.h>

#include "core/name.h"

#define MOST_READINGS 2000
#define LARGEST_REPORT (512 * 1024L)
#define MOST_NODES 65536
#define REPORTS_MISSED 3 /* before a node counts as silent */

typedef struct {
    unsigned number;
    json_t *summary;
    apr_time_t heard;
    int64_t interval;
} peer;

struct ca_reports {
    ca_node *node;
    ca_mailbox *mailbox;
    apr_pool_t *pool;
    apr_hash_t *peers;
};

/* A farm's nodes do not listen to kiosks. */
static const char *topic_of(ca_role sender)
{
    return sender == CA_ROLE_KIOSK ? "reports+kiosks" : "reports";
}

void ca_reports_send(ca_node *node, json_t *summary, const apr_array_header_t *readings,
                     apr_pool_t *pool)
{
    char *text = json_dumps(summary, JSON_COMPACT);
    ca_buffer *out = ca_buffer_make(pool);
    ca_wire_put_number(out, node->config->report_interval);
    ca_wire_put_text(out, text ? text : "");
    free(text);
    json_decref(summary);
    int count = readings ? CA_MIN(readings->nelts, MOST_READINGS) : 0;
    for (int i = 0; i < count && out->size < LARGEST_REPORT; i++) {
        const ca_reading *reading = &APR_ARRAY_IDX(readings, i, ca_reading);
        ca_wire_put_text(out, reading->name);
        ca_wire_put_bytes(out, (ca_bytes){(const char *)&reading->readers, sizeof(uint64_t)});
    }
    ca_bus_send(node->control, CA_BUS_EVERYONE, topic_of(node->config->role), ca_wire_written(out));
}

static apr_status_t release(void *data)
{
    const ca_reports *reports = data;
    for (apr_hash_index_t *at = apr_hash_first(NULL, reports->peers); at; at = apr_hash_next(at))
        json_decref(((peer *)apr_hash_this_val(at))->summary);
    return APR_SUCCESS;
}

ca_reports *ca_reports_listen(ca_node *node, apr_pool_t *pool)
{
    ca_reports *reports = apr_palloc(pool, sizeof *reports);
    ca_role heard = node->config->role == CA_ROLE_WAREHOUSE ? CA_ROLE_KIOSK : CA_ROLE_FARM;
    ca_mailbox *mailbox = ca_bus_listen(node->control, topic_of(heard), node->daemon->alarm);
    *reports = (ca_reports){node, mailbox, pool, apr_hash_make(pool)};
    apr_pool_cleanup_register(pool, reports, release, apr_pool_cleanup_null);
    return reports;
}

static peer *peer_of(ca_reports *reports, const char *name)
{
    peer *found = apr_hash_get(reports->peers, name, APR_HASH_KEY_STRING);
    if (found || apr_hash_count(reports->peers) >= MOST_NODES ||
        strcmp(name, reports->node->config->identity.node) == 0)
        return found;
    found = apr_pcalloc(reports->pool, sizeof *found);
    found->number = apr_hash_count(reports->peers);
    apr_hash_set(reports->peers, apr_pstrdup(reports->pool, name), APR_HASH_KEY_STRING, found);
    return found;
}

static void read_report(peer *sender, ca_bytes content, ca_reports_reader *reader, void *context)
{
    ca_wire in = {.rest = content};
    sender->interval = ca_wire_number(&in);
    json_decref(sender->summary);
    sender->summary = json_loads(ca_wire_text(&in), 0, NULL);
    sender->heard = apr_time_now();
    while (reader && !in.failed && in.rest.size) {
        ca_reading reading = {.name = ca_wire_text(&in)};
        ca_bytes readers = ca_wire_bytes(&in);
        if (readers.size != sizeof reading.readers || !ca_name_is_safe(reading.name))
            continue;
        memcpy(&reading.readers, readers.data, readers.size);
        reader(context, sender->number, &reading);
    }
}

bool ca_reports_read(ca_reports *reports, ca_reports_reader *reader, void *context,
                     apr_pool_t *pool)
{
    apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME;
    for (ca_letter letter; ca_mailbox_take(reports->mailbox, &letter, pool);) {
        peer *sender = peer_of(reports, letter.peer);
        if (sender)
            read_report(sender, letter.content, reader, context);
        if (ca_daemon_uptime() > end)
            return true;
    }
    return false;
}

static json_t *describe(const char *name, const peer *known)
{
    json_t *row = json_pack("{ss}", "name", name);
    json_object_update_missing(row, known->summary);
    if (apr_time_sec(apr_time_now() - known->heard) / REPORTS_MISSED >= known->interval)
        json_object_set_new(row, "state", json_string("silent"));
    json_object_set_new(row, "heard_at", json_integer(known->heard));
    return row;
}

json_t *ca_reports_nodes(const ca_reports *reports, apr_pool_t *pool)
{
    json_t *nodes = json_array();
    apr_array_header_t *names = ca_text_list(pool);
    for (apr_hash_index_t *at = apr_hash_first(pool, reports->peers); at; at = apr_hash_next(at))
        ca_text_push(names, apr_hash_this_key(at));
    ca_text_sort(names);
    CA_EACH (const char *, name, names)
        json_array_append_new(
            nodes, describe(*name, apr_hash_get(reports->peers, *name, APR_HASH_KEY_STRING)));
    return nodes;
}
