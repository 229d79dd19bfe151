#include "cachemgrd/evict/evict.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "cachemgrd/policy/policy.h"
#include "cachemgrd/upkeep/files.h"
#include "core/name.h"
#include "core/space.h"

#define REPORT_INTERVAL apr_time_from_sec(60)
#define WARNING_INTERVAL apr_time_from_sec(600)

static void remove_files(ca_eviction *eviction, ca_daemon *daemon, const ca_entry *entry,
                         apr_pool_t *pool)
{
    const ca_root *root = &daemon->root;
    int64_t footprint = ca_store_footprint(root, entry->name, pool);
    if (!footprint) { /* deleted by hand; unless that is counted now, others go in its stead */
        ca_index_add_gauge(root->index, CA_GAUGE_BYTES, -entry->item.size);
        return;
    }
    ca_store_remove(root, entry->name, pool);
    ca_index_clear_hits(root->index, entry->item.id);
    ca_index_count(root->index, CA_COUNTER_EVICTIONS);
    eviction->pages++;
    eviction->bytes += footprint;
}

/* False if the victim is being written, and so had to be spared. */
static bool evict(ca_eviction *eviction, ca_daemon *daemon, ca_entry *entry, apr_pool_t *pool)
{
    ca_lock lock;
    if (ca_files_try_lock(&daemon->root, entry->name, &lock) == APR_TIMEUP) {
        ca_roster_spare(daemon->roster, entry, apr_time_now());
        return false;
    }
    if (ca_name_is_safe(entry->name))
        remove_files(eviction, daemon, entry, pool);
    ca_lock_release(&lock);
    ca_duties_see(daemon, entry->name, NULL, pool);
    ca_catalog_delete(daemon->catalog, entry->name);
    ca_roster_forget(daemon->roster, entry, true);
    return true;
}

bool ca_evict_page(ca_daemon *daemon, const char *name, apr_pool_t *pool)
{
    ca_entry *entry = ca_roster_find(daemon->roster, name);
    return entry && entry->stored && evict(&(ca_eviction){0}, daemon, entry, pool);
}

/* A file system has other users, so that figure is a guess, which becomes true as space runs out.
 */
static int64_t capacity_of(const ca_daemon *daemon, ca_space space)
{
    double usable = 100 - (double)daemon->settings.min_free;
    double bytes =
        (double)ca_roster_bytes(daemon->roster) * usable / CA_MAX(100 - space.percent, 1e-3);
    double quota = (double)daemon->settings.quota * usable / 100;
    if (quota > 0 && (strcmp(space.limit, "quota") == 0 || space.percent >= 100 - usable))
        bytes = quota;
    return bytes > 0 && bytes < (double)(INT64_MAX / 2) ? (int64_t)bytes : INT64_MAX;
}

static void report(ca_eviction *eviction, const ca_daemon *daemon)
{
    if (!eviction->pages || ca_daemon_uptime() < eviction->next_report)
        return;
    ca_log("evicted %" APR_INT64_T_FMT " pages, %" APR_INT64_T_FMT " KiB, to keep %" APR_INT64_T_FMT
           "%% of the %s free",
           eviction->pages, eviction->bytes / 1024, daemon->settings.min_free, eviction->limit);
    eviction->pages = eviction->bytes = 0;
    eviction->next_report = ca_daemon_uptime() + REPORT_INTERVAL;
}

static void warn(ca_eviction *eviction, const ca_daemon *daemon, ca_space space)
{
    if (ca_daemon_uptime() < eviction->next_warning || strcmp(space.limit, "quota") == 0)
        return;
    ca_log("only %.1f%% of the %s under %s are free, and no page is left to evict; make room "
           "there, or lower min_free",
           space.percent, space.limit, daemon->root.path);
    eviction->next_warning = ca_daemon_uptime() + WARNING_INTERVAL;
}

bool ca_evict_pass(ca_eviction *eviction, ca_daemon *daemon, apr_pool_t *pool)
{
    for (apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME; ca_daemon_uptime() < end;) {
        ca_space space = ca_space_free(&daemon->root, &daemon->settings);
        ca_roster_set_capacity(daemon->roster, capacity_of(daemon, space));
        bool short_of_space = space.percent < (double)daemon->settings.min_free;
        if (short_of_space && ca_webcal_make_room(daemon))
            continue;
        ca_entry *entry = short_of_space ? ca_roster_victim(daemon->roster) : NULL;
        if (!entry) {
            ca_roster_admit_newcomer(daemon->roster);
            report(eviction, daemon);
            if (short_of_space)
                warn(eviction, daemon, space);
            return false;
        }
        eviction->limit = space.limit;
        /* The policy may be a harvest behind: news of the victim lets it choose again. */
        if (ca_roster_harvest(daemon->roster, entry, daemon->root.index))
            ca_catalog_put_use(daemon->catalog, entry->name, entry->use);
        else if (!evict(eviction, daemon, entry, pool))
            return false;
    }
    return true;
}
