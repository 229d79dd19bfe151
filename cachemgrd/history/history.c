#include "cachemgrd/history/history.h"

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/log.h"
#include "core/file.h"
#include "core/stamp.h"
#include "core/tally.h"
#include "core/timeline.h"
#include "dbwatch/progress.h"

#define INTERVAL apr_time_from_sec(1)

typedef struct {
    ca_daemon *daemon;
    apr_pool_t *pool;
    ca_traffic seen;
    apr_time_t floor; /* of the index in which it was seen */
    apr_time_t next;
    apr_status_t fault; /* as last logged */
} history;

static ca_traffic totals(const ca_index *index)
{
    return (ca_traffic){ca_index_counter(index, CA_COUNTER_HITS),
                        ca_index_counter(index, CA_COUNTER_MISSES),
                        ca_index_counter(index, CA_COUNTER_BYPASSES), ca_tally_saved(index)};
}

/* A damaged counter may hold anything. */
static int64_t growth(int64_t before, int64_t after)
{
    return before >= 0 && after > before ? after - before : 0;
}

static ca_traffic take_traffic(history *self)
{
    const ca_index *index = self->daemon->root.index;
    apr_time_t floor = ca_stamp_floor(index);
    ca_traffic before = floor == self->floor ? self->seen : (ca_traffic){0}, after = totals(index);
    self->seen = after;
    self->floor = floor;
    return (ca_traffic){growth(before.hits, after.hits), growth(before.misses, after.misses),
                        growth(before.bypasses, after.bypasses),
                        growth(before.time_saved, after.time_saved)};
}

static void record(history *self, apr_pool_t *pool)
{
    const ca_root *root = &self->daemon->root;
    ca_traffic traffic = take_traffic(self);
    if (!traffic.hits && !traffic.misses && !traffic.bypasses && !traffic.time_saved)
        return;
    apr_status_t fault = ca_timeline_add(root, traffic, apr_time_now(), pool);
    if (fault && fault != self->fault)
        ca_log("cannot add to %s/history: %s; the console's charts stand still", root->path,
               fault == ENOTSUP ? "a later version wrote it" : ca_file_error(fault, pool));
    self->fault = fault;
}

/* What happened while the daemon was down belongs to no period that it could name. */
static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    history *self = apr_pcalloc(pool, sizeof *self);
    self->daemon = daemon;
    self->pool = pool;
    take_traffic(self);
    return self;
}

static bool is_unwatched(const ca_root *root, apr_pool_t *pool)
{
    ca_progress progress;
    return ca_progress_load(&progress, root, pool) == APR_SUCCESS &&
           progress.mode == CA_MODE_DISCONNECTED;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    history *self = state;
    const ca_daemon *daemon = self->daemon;
    ca_index_set_gauge(daemon->root.index, CA_GAUGE_PAGES, ca_roster_count(daemon->roster));
    ca_index_set_gauge(daemon->root.index, CA_GAUGE_WAITING,
                       ca_roster_ready(daemon->roster)->count);
    if (ca_daemon_uptime() >= self->next) {
        self->next = ca_daemon_uptime() + INTERVAL;
        record(self, scratch);
        ca_index_set_gauge(daemon->root.index, CA_GAUGE_UNWATCHED,
                           is_unwatched(&daemon->root, scratch));
    }
    return false;
}

static void stop(void *state)
{
    history *self = state;
    record(self, self->pool);
}

const ca_duty ca_history_duty = {.start = start, .pass = pass, .stop = stop};
