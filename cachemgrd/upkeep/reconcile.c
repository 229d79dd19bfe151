#include "cachemgrd/upkeep/reconcile.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "cachemgrd/notices/pending.h"
#include "cachemgrd/upkeep/files.h"
#include "core/file.h"
#include "core/name.h"
#include "core/plan.h"
#include "core/publish.h"

#define WAIT_FOR_WRITER apr_time_from_msec(2)
#define WAIT_FOR_SYSTEM apr_time_from_sec(1)
#define DUE_AT_A_TIME 128

static void forget(ca_daemon *daemon, ca_entry *entry, apr_pool_t *pool)
{
    ca_duties_see(daemon, entry->name, NULL, pool);
    ca_catalog_delete(daemon->catalog, entry->name);
    ca_roster_forget(daemon->roster, entry, false);
}

static bool follow_plan(ca_daemon *daemon, ca_entry *entry, const ca_page *page, ca_plan plan,
                        ca_stamps stamps, apr_pool_t *pool)
{
    plan = ca_pace_limit(ca_roster_pace(entry), daemon->root.index, page, entry->use, plan, pool);
    bool wanted = plan.action == CA_PLAN_REGENERATE && plan.when <= apr_time_now();
    ca_row row = {.name = entry->name,
                  .footprint = ca_store_footprint_of(&daemon->root, page, pool),
                  .use = entry->use,
                  .expiry = ca_standing_due(page, stamps, &daemon->settings),
                  .due = wanted ? CA_NEVER : plan.when};
    entry->dormant = plan.action != CA_PLAN_REGENERATE && row.expiry <= apr_time_now();
    ca_roster_store(daemon->roster, entry, row.footprint, page->cost);
    ca_roster_set_ready(daemon->roster, entry, wanted && !entry->running);
    ca_catalog_put(daemon->catalog, page, &row, pool);
    entry->unsaved = false;
    ca_duties_see(daemon, entry->name, page, pool);
    return wanted && !entry->running;
}

static bool review_page(ca_daemon *daemon, ca_entry *entry, ca_page *page, apr_pool_t *pool)
{
    const ca_root *root = &daemon->root;
    ca_roster_harvest(daemon->roster, entry, root->index);
    if (!entry->use.last_access) /* never read, as far as anyone knows: count from its birth */
        entry->use.last_access = CA_MIN(page->born, apr_time_now());
    bool intact = ca_files_are_present(root, page, pool);
    ca_stamps stamps = ca_standing_find_stamps(root->index, page, pool);
    ca_plan plan =
        ca_plan_make(page, intact, stamps, entry->use, &daemon->settings, apr_time_now());
    if (plan.action == CA_PLAN_REMOVE) {
        if (page->failures)
            ca_log("removed %s: %s", ca_text_printable(ca_url_format(&page->url, pool), pool),
                   plan.why);
        ca_files_retire(root, page, pool);
        forget(daemon, entry, pool);
        return false;
    }
    if (stamps.purged || !intact) /* stock mod_rewrite would go on serving them */
        ca_store_remove_bodies(root, entry->name, pool);
    return follow_plan(daemon, entry, page, plan, stamps, pool);
}

static void postpone(ca_daemon *daemon, ca_entry *entry, apr_interval_time_t wait)
{
    ca_roster_set_ready(daemon->roster, entry, false);
    ca_roster_enqueue(daemon->roster, entry, ca_daemon_uptime() + wait);
}

static void discard(ca_daemon *daemon, ca_entry *entry, apr_status_t status, apr_pool_t *pool)
{
    if (status == ENOENT || status == ENAMETOOLONG) {
        ca_files_remove_orphans(&daemon->root, entry->name, &daemon->settings, pool);
    } else {
        ca_log("removed pages/%s: its metadata is unusable (%s)",
               ca_text_printable(entry->name, pool), ca_file_error(status, pool));
        ca_store_remove(&daemon->root, entry->name, pool);
    }
    forget(daemon, entry, pool);
}

/* A method whose notice came before the page did. */
static void apply_pending(ca_daemon *daemon, ca_page *page, apr_pool_t *pool)
{
    ca_method method;
    if (!ca_pending_find(daemon->pending, &page->url, &method, pool) ||
        ca_publish_is_pinned(page, method))
        return;
    ca_publish_pin(&daemon->root, page, method);
    ca_store_save_meta(&daemon->root, page, pool);
}

/* Looking for drafts beside every page would be much of the cost of a scan. */
static void tidy(const ca_root *root, ca_entry *entry, const ca_page *page, apr_pool_t *pool)
{
    if (entry->untidy)
        ca_store_tidy(root, entry->name, pool);
    else if (entry->written)
        ca_store_tidy_beside(root, page, pool);
    entry->untidy = entry->written = false;
}

static bool review(ca_daemon *daemon, ca_entry *entry, ca_page *page, apr_pool_t *pool)
{
    apr_status_t status = ca_store_load(&daemon->root, entry->name, page, pool);
    if (status == EMFILE || status == ENFILE || status == ENOMEM) {
        postpone(daemon, entry, WAIT_FOR_SYSTEM);
        return false;
    }
    if (status != APR_SUCCESS) {
        discard(daemon, entry, status, pool);
        return false;
    }
    tidy(&daemon->root, entry, page, pool);
    apply_pending(daemon, page, pool);
    return review_page(daemon, entry, page, pool);
}

bool ca_reconcile(ca_daemon *daemon, ca_entry *entry, ca_page *page, apr_pool_t *pool)
{
    ca_lock lock;
    if (!ca_name_is_safe(entry->name)) { /* from a damaged row */
        forget(daemon, entry, pool);
        return false;
    }
    apr_status_t status = ca_files_try_lock(&daemon->root, entry->name, &lock);
    if (status != APR_SUCCESS) {
        postpone(daemon, entry, status == APR_TIMEUP ? WAIT_FOR_WRITER : WAIT_FOR_SYSTEM);
        return false;
    }
    bool wanted = review(daemon, entry, page, pool);
    ca_lock_release(&lock);
    return wanted;
}

bool ca_reconcile_pass(ca_daemon *daemon, apr_pool_t *pool)
{
    apr_time_t start = ca_daemon_uptime();
    apr_array_header_t *due = ca_catalog_due(daemon->catalog, apr_time_now(), DUE_AT_A_TIME, pool);
    CA_EACH (const char *, name, due)
        ca_roster_enqueue(daemon->roster, ca_roster_enter(daemon->roster, *name), CA_AT_ONCE);
    ca_page page;
    for (ca_entry *entry; (entry = ca_roster_dequeue(daemon->roster, start));) {
        ca_reconcile(daemon, entry, &page, pool);
        if (ca_daemon_uptime() - start > CA_PASS_TIME)
            return true;
    }
    return false;
}
