#include "cachemgrd/upkeep/hints.h"

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/refresh/refresh.h"
#include "cachemgrd/upkeep/scopes.h"
#include "core/journal.h"

struct ca_hints {
    ca_daemon *daemon;
    ca_scopes *scopes;
    apr_pool_t *pool; /* of the lines */
    apr_array_header_t *lines;
    int done;
};

ca_hints *ca_hints_make(ca_daemon *daemon, apr_pool_t *pool)
{
    ca_hints *hints = apr_pcalloc(pool, sizeof *hints);
    hints->daemon = daemon;
    hints->scopes = ca_scopes_make(daemon, pool);
    apr_pool_create(&hints->pool, pool);
    hints->lines = ca_text_list(hints->pool);
    return hints;
}

/* Whoever wrote the line may have been killed halfway through its change. */
static void follow_page(ca_roster *roster, const char *name)
{
    ca_entry *entry = ca_roster_enter(roster, name);
    entry->written = true;
    ca_roster_enqueue(roster, entry, CA_AT_ONCE);
}

/* A line that does not parse was cut short, and its writer has asked for a scan. */
static void follow(ca_hints *hints, const char *line, apr_pool_t *pool)
{
    ca_daemon *daemon = hints->daemon;
    ca_record record;
    if (!ca_journal_parse(line, &record, pool))
        return;
    ca_duties_hear(daemon, &record, pool);
    if (record.kind == CA_RECORD_PAGE)
        follow_page(daemon->roster, record.name);
    else if (record.kind == CA_RECORD_SCOPE)
        ca_scopes_follow(hints->scopes, &record.scope, pool);
    else
        ca_refresh_warm(daemon->refresh, &record.url, record.listener, pool);
}

bool ca_hints_pass(ca_hints *hints, apr_pool_t *pool)
{
    if (hints->done == hints->lines->nelts) {
        apr_pool_clear(hints->pool);
        hints->lines = ca_journal_take(&hints->daemon->root, hints->pool);
        hints->done = 0;
        ca_text_sort(hints->lines); /* order means nothing, and repeats are common */
    }
    apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME;
    while (hints->done < hints->lines->nelts && ca_daemon_uptime() < end)
        follow(hints, APR_ARRAY_IDX(hints->lines, hints->done++, const char *), pool);
    return ca_scopes_pass(hints->scopes, pool) || hints->lines->nelts > 0;
}
