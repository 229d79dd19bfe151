/* cachectl status */
#include "cachectl/backlog.h"
#include "cachectl/database.h"
#include "cachectl/entry.h"
#include "cachectl/format.h"
#include "cachectl/output.h"
#include "core/space.h"
#include "core/store.h"

static const struct {
    const char *name, *meaning;
} counters[] = {
#define X(constant, name, meaning) {name, meaning},
    CA_COUNTERS(X)
#undef X
};

typedef struct {
    ca_cache cache;
    bool measures; /* the index's count of bytes awaits the daemon's scan */
    int64_t pages, bytes, damaged, standings[CA_STANDING_PURGED + 1];
    int64_t queued, spooled;
    int64_t counts[CA_COUNTER_COUNT];
    ca_space space;
} survey;

static void count_page(const ca_entry *entry, void *context, apr_pool_t *pool)
{
    survey *found = context;
    ++*(entry->damaged ? &found->damaged : &found->standings[entry->standing]);
    found->pages += ca_entry_is_stored(entry);
    if (found->measures)
        found->bytes += ca_store_footprint(&found->cache.root, entry->page.name, pool);
}

static void take_survey(survey *found, apr_pool_t *pool)
{
    const ca_root *root = &found->cache.root;
    found->measures = ca_index_gauge(root->index, CA_GAUGE_RESCAN) != 0;
    found->bytes = found->measures ? 0 : CA_MAX(0, ca_index_gauge(root->index, CA_GAUGE_BYTES));
    int64_t unreadable = ca_entry_walk(&found->cache, count_page, found, pool);
    found->damaged += unreadable;
    struct msqid_ds queue;
    found->queued = ca_backlog_queue(root, &queue, pool) ? (int64_t)queue.msg_qnum : 0;
    found->spooled = ca_backlog_spooled(root, pool);
    found->space = ca_space_free(root, &found->cache.settings);
    for (ca_counter counter = 0; counter < CA_COUNTER_COUNT; counter++)
        found->counts[counter] = ca_index_counter(root->index, counter);
}

/* Of the requests that could use the cache. Negative before the first. */
static double hit_ratio(const survey *found)
{
    double hits = (double)found->counts[CA_COUNTER_HITS];
    double all = hits + (double)found->counts[CA_COUNTER_MISSES];
    return all > 0 ? hits / all : -1;
}

static int64_t daemon_id(const survey *found)
{
    return ca_index_gauge(found->cache.root.index, CA_GAUGE_DAEMON);
}

static json_t *standings_json(const survey *found)
{
    json_t *object = json_object();
    for (ca_standing standing = 0; standing <= CA_STANDING_PURGED; standing++)
        json_object_set_new(object, ca_standing_name(standing),
                            json_integer(found->standings[standing]));
    json_object_set_new(object, "damaged", json_integer(found->damaged));
    return object;
}

static json_t *counters_json(const survey *found)
{
    json_t *object = json_object();
    for (ca_counter counter = 0; counter < CA_COUNTER_COUNT; counter++)
        json_object_set_new(object, counters[counter].name, json_integer(found->counts[counter]));
    return object;
}

static void print_json(const survey *found, apr_pool_t *pool)
{
    const ca_cache *cache = &found->cache;
    json_t *object = json_object();
    json_t *process = cache->daemon_runs ? json_integer(daemon_id(found)) : json_null();
    json_object_set_new(object, "root", ca_json_text(cache->root.path, pool));
    json_object_set_new(object, "daemon",
                        json_pack("{sb so}", "running", cache->daemon_runs, "pid", process));
    json_object_set_new(object, "pages", json_integer(found->pages));
    json_object_set_new(object, "standings", standings_json(found));
    json_object_set_new(object, "bytes", json_integer(found->bytes));
    json_object_set_new(
        object, "free",
        json_pack("{sf ss}", "percent", found->space.percent, "limit", found->space.limit));
    json_object_set_new(object, "hit_ratio",
                        hit_ratio(found) < 0 ? json_null() : json_real(hit_ratio(found)));
    json_object_set_new(object, "waiting_notices",
                        json_pack("{sI sI}", "queue", (json_int_t)found->queued, "spool",
                                  (json_int_t)found->spooled));
    json_object_set_new(object, "database", ca_database_json(cache, pool));
    json_object_set_new(object, "counters", counters_json(found));
    ca_output_json(object);
}

static const char *describe_pages(const survey *found, apr_pool_t *pool)
{
    const char *text = apr_ltoa(pool, found->pages), *name = NULL, *lead = " (";
    json_t *standings = standings_json(found), *count = NULL;
    json_object_foreach(standings, name, count)
    {
        if (!json_integer_value(count))
            continue;
        text = apr_psprintf(pool, "%s%s%ld %s", text, lead, (long)json_integer_value(count), name);
        lead = ", ";
    }
    json_decref(standings);
    return *lead == ',' ? apr_pstrcat(pool, text, ")", NULL) : text;
}

static const char *describe_limit(const survey *found, apr_pool_t *pool)
{
    if (strcmp(found->space.limit, "quota") != 0)
        return apr_pstrcat(pool, "the file system's ", found->space.limit, NULL);
    return apr_pstrcat(pool, "the quota of ", ca_format_bytes(found->cache.settings.quota, pool),
                       NULL);
}

static void print_text(const survey *found, apr_pool_t *pool)
{
    ca_output_field(pool, "Root", "%s", found->cache.root.path);
    if (found->cache.daemon_runs)
        ca_output_field(pool, "Daemon", "running, process %ld", (long)daemon_id(found));
    else
        ca_output_field(pool, "Daemon", "not running: nothing is regenerated or evicted");
    ca_output_field(pool, "Pages", "%s", describe_pages(found, pool));
    ca_output_field(pool, "Size", "%s", ca_format_bytes(found->bytes, pool));
    ca_output_field(pool, "Free space", "%.1f%% of %s; eviction starts below %ld%%",
                    found->space.percent, describe_limit(found, pool),
                    (long)found->cache.settings.min_free);
    if (hit_ratio(found) < 0)
        ca_output_field(pool, "Hit ratio", "no requests yet");
    else
        ca_output_field(pool, "Hit ratio", "%.1f%%", 100 * hit_ratio(found));
    ca_output_field(pool, "Waiting", "%s in the queue, %ld in the spool",
                    ca_format_count(found->queued, "notice", pool), (long)found->spooled);
    ca_database_print(&found->cache, pool);
    putchar('\n');
    for (ca_counter counter = 0; counter < CA_COUNTER_COUNT; counter++)
        ca_output_field(pool, counters[counter].name, "%-12ld %s", (long)found->counts[counter],
                        counters[counter].meaning);
}

ca_exit ca_status_run(const ca_call *call)
{
    survey found = {0};
    const char *error = ca_cache_open(&found.cache, call);
    if (error)
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    take_survey(&found, call->pool);
    (call->json ? print_json : print_text)(&found, call->pool);
    return CA_EXIT_DONE;
}
