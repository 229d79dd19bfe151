#include "cachemgrd/replicate/usage.h"

#include "cachemgrd/catalog/roster.h"
#include "core/hash.h"
#include "core/name.h"
#include "core/readers.h"

#define NAMES_AT_A_TIME 4096

struct ca_usage {
    ca_daemon *daemon;
    ca_readers *readers;
    apr_pool_t *pool;  /* of what follows */
    apr_hash_t *taken; /* the ids still to be named; NULL between gatherings */
    apr_array_header_t *readings;
    int position; /* in the roster */
};

ca_usage *ca_usage_make(ca_daemon *daemon, apr_pool_t *pool)
{
    ca_usage *usage = apr_pcalloc(pool, sizeof *usage);
    usage->daemon = daemon;
    usage->readers = ca_readers_make(&daemon->root, pool);
    apr_pool_create(&usage->pool, pool);
    return usage->readers ? usage : NULL;
}

void ca_usage_keep_counting(ca_usage *usage, apr_pool_t *pool)
{
    ca_readers_begin(usage->readers, pool);
}

static void consider(ca_usage *usage, const char *name)
{
    uint64_t id = ca_hash_text(name);
    const uint64_t *readers = apr_hash_get(usage->taken, &id, sizeof id);
    if (!readers)
        return;
    apr_hash_set(usage->taken, &id, sizeof id, NULL);
    if (!ca_text_starts(name, CA_NAME_USERS) && !ca_name_is_variant(name))
        APR_ARRAY_PUSH(usage->readings, ca_reading) =
            (ca_reading){apr_pstrdup(usage->pool, name), *readers};
}

static int most_read_first(const void *one, const void *other)
{
    return __builtin_popcountll(((const ca_reading *)other)->readers) -
           __builtin_popcountll(((const ca_reading *)one)->readers);
}

const apr_array_header_t *ca_usage_gather(ca_usage *usage)
{
    const ca_roster *roster = usage->daemon->roster;
    apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME;
    if (!usage->taken) {
        apr_pool_clear(usage->pool);
        usage->taken = ca_readers_take(usage->readers, usage->pool);
        usage->readings = apr_array_make(usage->pool, 64, sizeof(ca_reading));
        usage->position = 0;
    }
    while (apr_hash_count(usage->taken) && usage->position < ca_roster_count(roster)) {
        consider(usage, ca_roster_at(roster, usage->position++)->name);
        if (usage->position % NAMES_AT_A_TIME == 0 && ca_daemon_uptime() > end)
            return NULL;
    }
    usage->taken = NULL;
    qsort(usage->readings->elts, (size_t)usage->readings->nelts, sizeof(ca_reading),
          most_read_first);
    return usage->readings;
}
