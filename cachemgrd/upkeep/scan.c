#include "cachemgrd/upkeep/scan.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/log.h"
#include "cachemgrd/upkeep/reconcile.h"
#include "cachemgrd/upkeep/walk.h"
#include "core/file.h"
#include "core/name.h"

#define ROUTINE_INTERVAL apr_time_from_sec(3600)
#define ROUTINE_PAUSE apr_time_from_msec(100) /* between the passes of a routine scan */
#define SHORTEST_INTERVAL apr_time_from_msec(500)
#define OVERVIEW_PATIENCE apr_time_from_sec(1)
#define ROWS_AT_A_TIME 256

typedef enum {
    IDLE,
    RECALLING, /* the catalog's rows: only in the first scan */
    WALKING,   /* the files */
    SWEEPING   /* the entries that had no files */
} scan_stage;

struct ca_scan {
    ca_daemon *daemon;
    apr_pool_t *pool; /* of the walk */
    scan_stage stage;
    unsigned number;
    bool requested, routine;
    apr_time_t began, next_pass;
    int64_t cursor;
    ca_walk *walk;
    ino_t folder; /* pages/, as last seen */
};

static void begin(ca_scan *scan, scan_stage stage)
{
    apr_pool_clear(scan->pool);
    scan->walk = ca_walk_start(ca_root_file(&scan->daemon->root, "pages", scan->pool), scan->pool);
    scan->stage = stage;
    scan->number++;
    scan->routine = !scan->requested;
    scan->requested = false;
    scan->began = ca_daemon_uptime();
}

ca_scan *ca_scan_make(ca_daemon *daemon, apr_pool_t *pool)
{
    ca_scan *scan = apr_pcalloc(pool, sizeof *scan);
    scan->daemon = daemon;
    scan->requested = true;
    apr_pool_create(&scan->pool, pool);
    return scan;
}

void ca_scan_request(ca_scan *scan)
{
    scan->requested = true;
}

/* A scan in full swing is left to end, or requests that keep coming would let none do so. */
static bool is_time_to_begin(const ca_scan *scan)
{
    apr_interval_time_t age = ca_daemon_uptime() - scan->began;
    if (scan->requested)
        return (scan->stage == IDLE || scan->routine) && age >= SHORTEST_INTERVAL;
    return scan->stage == IDLE && age >= ROUTINE_INTERVAL;
}

void ca_scan_consider(ca_scan *scan, apr_pool_t *pool)
{
    struct stat info;
    const ca_root *root = &scan->daemon->root;
    ino_t folder = stat(ca_root_file(root, "pages", pool), &info) == 0 ? info.st_ino : 0;
    if (ca_index_set_gauge(root->index, CA_GAUGE_RESCAN, 0) || folder != scan->folder)
        scan->requested = true;
    scan->folder = folder;
    if (!scan->number)
        begin(scan, RECALLING);
    else if (is_time_to_begin(scan))
        begin(scan, WALKING);
}

/* The slot's hits are most likely those that the row has counted already. */
static void recall(ca_daemon *daemon, const ca_row *row)
{
    ca_entry *entry = ca_roster_enter(daemon->roster, row->name);
    if (entry->stored)
        return;
    entry->use.hits = CA_MAX(0, CA_MIN(row->use.hits, UINT32_MAX));
    entry->use.last_access = CA_MAX(0, CA_MIN(row->use.last_access, apr_time_now()));
    entry->slot_hits =
        (uint32_t)CA_MIN(entry->use.hits, ca_index_use(daemon->root.index, entry->item.id).hits);
    ca_roster_store(daemon->roster, entry, CA_MAX(0, CA_MIN(row->footprint, UINT32_MAX)), 0);
}

static void recall_rows(ca_scan *scan, apr_pool_t *pool)
{
    apr_array_header_t *rows =
        ca_catalog_rows(scan->daemon->catalog, &scan->cursor, ROWS_AT_A_TIME, pool);
    CA_EACH (const ca_row, row, rows)
        recall(scan->daemon, row);
    if (!rows->nelts)
        scan->stage = WALKING;
}

/* At least every other scan meets all pages, so no mark lasts until it comes round again. */
static void meet(ca_scan *scan, ca_entry *entry, apr_pool_t *pool)
{
    ca_page page;
    uint8_t mark = (uint8_t)(scan->number % UINT8_MAX + 1);
    if (entry->scan == mark)
        return;
    entry->scan = mark;
    ca_reconcile(scan->daemon, entry, &page, pool);
}

static void meet_draft(ca_scan *scan, ca_entry *entry, apr_pool_t *pool)
{
    entry->untidy = true;
    entry->scan = 0; /* its other files may have been met already */
    meet(scan, entry, pool);
}

/* A file that is not named like a page's is somebody else's, such as an .htaccess. */
static void walk_on(ca_scan *scan, apr_pool_t *pool)
{
    const char *file = ca_walk_next(scan->walk);
    const char *name = file ? ca_name_of_file(file, pool) : NULL;
    if (name && ca_text_ends(file, ".cmr"))
        meet_draft(scan, ca_roster_enter(scan->daemon->roster, name), pool);
    else if (name)
        meet(scan, ca_roster_enter(scan->daemon->roster, name), pool);
    if (!file) {
        scan->stage = SWEEPING;
        scan->cursor = ca_roster_count(scan->daemon->roster);
    }
}

/* Backwards, because the last entry takes the place of one that is forgotten. */
static void sweep_on(ca_scan *scan, apr_pool_t *pool)
{
    ca_roster *roster = scan->daemon->roster;
    scan->cursor = CA_MIN(scan->cursor, ca_roster_count(roster));
    if (scan->cursor) {
        meet(scan, ca_roster_at(roster, (int)--scan->cursor), pool);
        return;
    }
    scan->stage = IDLE;
    if (scan->number == 1)
        ca_log("scanned the cache directory in %.1f s: %d pages, %" APR_INT64_T_FMT " KiB",
               (double)(ca_daemon_uptime() - scan->began) / APR_USEC_PER_SEC,
               ca_roster_count(roster), ca_roster_bytes(roster) / 1024);
}

bool ca_scan_pass(ca_scan *scan, apr_pool_t *pool)
{
    apr_time_t start = ca_daemon_uptime();
    if (scan->stage == IDLE || (scan->routine && start < scan->next_pass))
        return false;
    scan->next_pass = start + ROUTINE_PAUSE;
    while (scan->stage != IDLE && ca_daemon_uptime() - start < CA_PASS_TIME)
        if (scan->stage == RECALLING)
            recall_rows(scan, pool);
        else if (scan->stage == WALKING)
            walk_on(scan, pool);
        else
            sweep_on(scan, pool);
    return !scan->routine;
}

bool ca_scan_is_due(const ca_scan *scan)
{
    return scan->requested || (scan->stage != IDLE && !scan->routine);
}

bool ca_scan_has_overview(const ca_scan *scan)
{
    return scan->number > 1 || scan->stage == IDLE ||
           (scan->stage != RECALLING && ca_daemon_uptime() - scan->began > OVERVIEW_PATIENCE);
}
