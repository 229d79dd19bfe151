#include "cachemgrd/refresh/outcome.h"

#include "cachemgrd/log.h"
#include "cachemgrd/upkeep/files.h"
#include "core/publish.h"

static void drop(ca_daemon *daemon, const ca_page *asked, const char *cause, apr_pool_t *pool)
{
    ca_log("dropped %s: %s", ca_text_printable(ca_url_format(&asked->url, pool), pool), cause);
    ca_publish_drop(&daemon->root, asked->name, asked->born, pool);
}

static void record(ca_daemon *daemon, const ca_page *asked, ca_outcome outcome, apr_pool_t *pool)
{
    ca_outcome_kind kind = outcome.kind;
    if (kind == CA_OUTCOME_CHANGED || kind == CA_OUTCOME_SAME)
        ca_index_count(daemon->root.index, CA_COUNTER_REGENERATIONS);
    if (kind == CA_OUTCOME_SAME)
        ca_index_count(daemon->root.index, CA_COUNTER_UNCHANGED);
    if (kind == CA_OUTCOME_UNANSWERED)
        ca_publish_failure(&daemon->root, asked->name, asked->born, outcome.cause, pool);
    if (kind == CA_OUTCOME_FAILED || kind == CA_OUTCOME_UNANSWERED)
        ca_log("cannot regenerate %s: %s",
               ca_text_printable(ca_url_format(&asked->url, pool), pool), outcome.cause);
    if (kind == CA_OUTCOME_DROPPED || kind == CA_OUTCOME_REFUSED)
        drop(daemon, asked, outcome.cause, pool);
}

/* Whether the copy is as much in need of a regeneration as it was before this one. */
static bool is_untouched(ca_daemon *daemon, const ca_page *asked, const ca_page *page,
                         apr_pool_t *pool)
{
    if (page->born != asked->born || page->failures != asked->failures)
        return false;
    ca_stamps stamps = ca_standing_find_stamps(daemon->root.index, page, pool);
    return stamps.purged || !ca_files_are_present(&daemon->root, page, pool) ||
           ca_standing_due(page, stamps, &daemon->settings) <= apr_time_now();
}

/* Without such a cause, asking again would leave the copy untouched again, for ever. */
static bool has_excuse(ca_daemon *daemon, const ca_entry *entry, const ca_page *page,
                       ca_outcome outcome, apr_pool_t *pool)
{
    return outcome.kind == CA_OUTCOME_UNANSWERED ||
           (outcome.kind == CA_OUTCOME_OVERTAKEN &&
            ca_pace_was_disturbed(ca_roster_pace(entry), daemon->root.index, page, pool));
}

void ca_outcome_settle(ca_daemon *daemon, ca_entry *entry, const ca_page *asked, ca_outcome outcome,
                       apr_pool_t *pool)
{
    ca_page page;
    record(daemon, asked, outcome, pool);
    bool stored = ca_store_load(&daemon->root, asked->name, &page, pool) == APR_SUCCESS;
    if (stored && is_untouched(daemon, asked, &page, pool) &&
        !has_excuse(daemon, entry, &page, outcome, pool))
        drop(daemon, asked, "its request no longer leads to this copy", pool);
    ca_pace_end(&ca_roster_business(entry)->pace, daemon->root.index,
                stored && outcome.kind == CA_OUTCOME_CHANGED ? page.modified : 0);
    entry->running = false;
    ca_roster_enqueue(daemon->roster, entry, CA_AT_ONCE);
}
