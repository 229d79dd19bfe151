#include "cachemgrd/loop.h"

#include <signal.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/evict/evict.h"
#include "cachemgrd/log.h"
#include "cachemgrd/notices/intake.h"
#include "cachemgrd/readiness.h"
#include "cachemgrd/refresh/refresh.h"
#include "cachemgrd/tenancy.h"
#include "cachemgrd/upkeep/harvest.h"
#include "cachemgrd/upkeep/hints.h"
#include "cachemgrd/upkeep/reconcile.h"
#include "cachemgrd/upkeep/scan.h"
#include "cachemgrd/watch.h"
#include "core/file.h"
#include "core/stamp.h"
#include "core/version.h"

#define TICK apr_time_from_msec(100)
#define SHORT_WAIT apr_time_from_msec(2)

typedef struct {
    ca_daemon daemon;
    const ca_options *options;
    ca_configuration configuration;
    apr_pool_t *pool;
    ca_tenancy tenancy;
    ca_intake *intake;
    ca_hints *hints;
    ca_scan *scan;
    ca_harvest harvest;
    ca_eviction eviction;
    int signals, watch;
    apr_time_t next_tick;
    apr_time_t floor;   /* tells one index from the next */
    apr_status_t fault; /* the index's, as last logged */
    bool stopping;
    const char *error;
} loop;

static void check_index(loop *self, apr_pool_t *pool)
{
    ca_root *root = &self->daemon.root;
    apr_status_t fault = ca_index_check(root->index, apr_time_now());
    if (fault && fault != self->fault)
        ca_log("cannot use %s/index: %s; nothing is cached until it can be made", root->path,
               ca_file_error(fault, pool));
    self->fault = fault;
    apr_time_t floor = ca_stamp_floor(root->index);
    if (!fault && self->floor && floor != self->floor)
        ca_log("the index was lost or damaged and is new; every page counts as purged");
    if (floor != self->floor)
        ca_scan_request(self->scan);
    self->floor = floor;
}

static void announce(const ca_daemon *daemon)
{
    ca_index_publish_settings(daemon->root.index, &daemon->settings);
    ca_index_set_gauge(daemon->root.index, CA_GAUGE_DAEMON, getpid());
    ca_index_set_gauge(daemon->root.index, CA_GAUGE_HEARTBEAT, apr_time_now());
}

static void tick(loop *self, apr_pool_t *pool)
{
    ca_daemon *daemon = &self->daemon;
    self->next_tick = ca_daemon_uptime() + TICK;
    ca_root_prepare(daemon->root.path, pool);
    if ((self->error = ca_tenancy_renew(&self->tenancy)))
        return;
    check_index(self, pool);
    announce(daemon);
    ca_watch_renew(self->watch, ca_root_file(&daemon->root, "journal", pool));
    ca_intake_maintain(self->intake, pool);
    if (ca_catalog_maintain(daemon->catalog, pool))
        ca_scan_request(self->scan);
    ca_scan_consider(self->scan, pool);
    ca_harvest_pass(&self->harvest, daemon);
}

static void reload(loop *self, apr_pool_t *pool)
{
    apr_pool_t *outdated = self->configuration.pool;
    const char *error = ca_options_load(self->options, &self->configuration, self->pool, pool);
    if (error) {
        ca_log("%s; the settings stay as they were", error);
        return;
    }
    self->daemon.settings = self->configuration.settings;
    announce(&self->daemon);
    ca_duties_configure(&self->daemon, self->configuration.duties, pool);
    apr_pool_destroy(outdated);
    ca_scan_request(self->scan); /* every page's plan may have changed */
    ca_log("settings reloaded");
}

static void obey_signals(loop *self, apr_pool_t *pool)
{
    struct signalfd_siginfo info;
    while (read(self->signals, &info, sizeof info) == sizeof info)
        if (info.ssi_signo == SIGHUP)
            reload(self, pool);
        else
            self->stopping = true;
}

/* The count of bytes drifts when a writer is killed, or files are deleted by hand. Writers tell
 * the journal before they change it, so `counted`, read before an empty journal, should equal the
 * roster's sum. */
static void settle_accounts(loop *self, int64_t counted)
{
    ca_daemon *daemon = &self->daemon;
    if (!ca_scan_is_due(self->scan) && !ca_roster_has_backlog(daemon->roster))
        ca_index_add_gauge(daemon->root.index, CA_GAUGE_BYTES,
                           ca_roster_bytes(daemon->roster) - counted);
}

/* Returns whether there is more to do at once. */
static bool do_duties(loop *self, apr_pool_t *pool)
{
    ca_daemon *daemon = &self->daemon;
    int64_t counted = ca_index_gauge(daemon->root.index, CA_GAUGE_BYTES);
    ca_watch_clear(self->watch);
    eventfd_read(daemon->alarm, &(eventfd_t){0});
    bool busy = ca_hints_pass(self->hints, pool);
    if (!busy)
        settle_accounts(self, counted);
    busy |= ca_reconcile_pass(daemon, pool);
    busy |= ca_scan_pass(self->scan, pool);
    busy |= ca_duties_pass(daemon, pool);
    if (ca_scan_has_overview(self->scan))
        busy |= ca_evict_pass(&self->eviction, daemon, pool);
    return ca_refresh_pass(daemon, pool) || busy;
}

static apr_interval_time_t patience(const loop *self)
{
    if (ca_roster_has_backlog(self->daemon.roster))
        return SHORT_WAIT;
    apr_interval_time_t to_tick = self->next_tick - ca_daemon_uptime();
    apr_interval_time_t to_due = ca_catalog_next_due(self->daemon.catalog) - apr_time_now();
    return CA_MAX(SHORT_WAIT, CA_MIN(to_tick, to_due));
}

static void go_round(loop *self, apr_pool_t *pool)
{
    bool busy = do_duties(self, pool);
    int descriptors[] = {self->signals, self->watch, self->daemon.alarm};
    ca_refresh_wait(self->daemon.refresh, descriptors, CA_COUNT(descriptors),
                    busy ? 0 : patience(self), pool);
    obey_signals(self, pool);
    if (ca_daemon_uptime() >= self->next_tick)
        tick(self, pool);
}

/* Before any thread starts, so that they all inherit the mask. */
static int catch_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    return signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
}

static const char *open_root(loop *self, apr_pool_t *pool)
{
    ca_root *root = &self->daemon.root;
    const char *error = ca_tenancy_begin(&self->tenancy, self->options->root, pool);
    if (error)
        return error;
    apr_status_t status = ca_root_make(root, self->tenancy.path, pool);
    if (status == APR_SUCCESS)
        status = ca_index_verify(root->index);
    if (status == APR_SUCCESS || status == ENOSPC || status == EDQUOT) /* we can make room */
        return NULL;
    return apr_psprintf(pool, "cannot use %s/index: %s; run cachemgrd as Apache's user", root->path,
                        ca_file_error(status, pool));
}

static const char *start(loop *self, apr_pool_t *pool)
{
    ca_daemon *daemon = &self->daemon;
    if ((self->signals = catch_signals()) < 0)
        return apr_psprintf(pool, "cannot receive signals: %s", ca_file_error(errno, pool));
    const char *error = open_root(self, pool);
    if (error)
        return error;
    if (!(daemon->refresh = ca_refresh_make(pool)))
        return "cannot start libcurl";
    daemon->catalog = ca_catalog_open(&daemon->root, pool);
    daemon->roster = ca_roster_make(&ca_policy_lru, pool);
    daemon->pending = ca_pending_make(pool);
    self->hints = ca_hints_make(daemon, pool);
    self->scan = ca_scan_make(daemon, pool);
    self->watch = ca_watch_open();
    daemon->alarm = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    ca_index_publish_settings(daemon->root.index, &daemon->settings); /* notices need them */
    if (!(self->intake = ca_intake_start(&daemon->root, daemon->pending, pool)))
        return "cannot start the threads that receive notices";
    ca_duties_start(daemon, pool);
    ca_duties_configure(daemon, self->configuration.duties, pool);
    tick(self, pool);
    return NULL;
}

static void finish(loop *self)
{
    ca_index *index = self->daemon.root.index;
    ca_duties_stop(&self->daemon);
    ca_intake_stop(self->intake);
    ca_index_set_gauge(index, CA_GAUGE_HEARTBEAT, 0);
    ca_index_set_gauge(index, CA_GAUGE_DAEMON, 0);
    ca_catalog_close(self->daemon.catalog);
    ca_index_seal(index);
    ca_log("stopped");
}

const char *ca_loop_run(const ca_options *options, const ca_configuration *configuration,
                        apr_pool_t *pool)
{
    apr_pool_t *scratch = NULL;
    loop *self = apr_pcalloc(pool, sizeof *self);
    self->options = options;
    self->configuration = *configuration;
    self->pool = pool;
    self->daemon.settings = configuration->settings;
    const char *error = start(self, pool);
    if (error)
        return error;
    ca_log("version " CA_VERSION " is ready on %s", self->daemon.root.path);
    ca_readiness_tell("READY=1");
    apr_pool_create(&scratch, pool);
    for (; !self->stopping && !self->error; apr_pool_clear(scratch))
        go_round(self, scratch);
    ca_readiness_tell("STOPPING=1");
    finish(self);
    return self->error;
}
