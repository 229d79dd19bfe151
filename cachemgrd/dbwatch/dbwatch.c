#include "cachemgrd/dbwatch/dbwatch.h"

#include "cachemgrd/dbwatch/watcher.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "core/file.h"
#include "core/hash.h"
#include "dbwatch/progress.h"

#define STOP_PATIENCE apr_time_from_sec(1)

typedef struct {
    ca_daemon *daemon;
    const ca_watchlist *watchlist;
    uint64_t settings; /* a hash of the watchlist */
    ca_watcher *watcher;
    bool outdated; /* the watcher, or its absence, is for earlier settings */
} dbwatch;

static void *make_config(apr_pool_t *pool)
{
    return ca_watchlist_make(pool);
}

static const char *check(void *config, apr_pool_t *pool)
{
    (void)pool;
    return ca_watchlist_check(config);
}

static const char *describe(const void *config, apr_pool_t *pool)
{
    return ca_watchlist_describe(config, pool);
}

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    dbwatch *self = apr_pcalloc(pool, sizeof *self);
    self->daemon = daemon;
    return self;
}

/* The next watcher starts only when the last has ended, since they share the progress file. */
static bool pass(void *state, apr_pool_t *scratch)
{
    dbwatch *self = state;
    const ca_root *root = &self->daemon->root;
    if (!self->outdated || (self->watcher && !ca_watcher_collect(self->watcher)))
        return false;
    self->outdated = false;
    self->watcher = NULL;
    if (!self->watchlist->rules->nelts)
        unlink(ca_root_file(root, CA_PROGRESS_FILE, scratch));
    else if (!(self->watcher = ca_watcher_start(root, self->watchlist)))
        ca_log("cannot start the thread that watches the database; its changes go unseen");
    return false;
}

static void configure(void *state, const void *config, apr_pool_t *scratch)
{
    dbwatch *self = state;
    uint64_t settings = ca_hash_text(ca_watchlist_describe(config, scratch));
    self->watchlist = config;
    if (settings == self->settings && self->watcher)
        return;
    self->settings = settings;
    self->outdated = true;
    if (self->watcher)
        ca_watcher_dismiss(self->watcher);
    pass(self, scratch);
}

/* A thread that outstays this is still connecting, and touches nothing of the daemon's after it. */
static void stop(void *state)
{
    dbwatch *self = state;
    if (!self->watcher)
        return;
    ca_watcher_dismiss(self->watcher);
    apr_time_t end = ca_daemon_uptime() + STOP_PATIENCE;
    while (!ca_watcher_collect(self->watcher) && ca_daemon_uptime() < end)
        apr_sleep(apr_time_from_msec(1));
}

const ca_duty ca_dbwatch_duty = {.settings = ca_watchlist_settings,
                                 .make_config = make_config,
                                 .check = check,
                                 .describe = describe,
                                 .start = start,
                                 .configure = configure,
                                 .pass = pass,
                                 .stop = stop};

const ca_watchlist *ca_dbwatch_watchlist(const ca_daemon *daemon)
{
    const dbwatch *self = ca_duties_state(daemon, &ca_dbwatch_duty);
    return self && self->watchlist && self->watchlist->login.database ? self->watchlist : NULL;
}
