#include "cachemgrd/upkeep/hints.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/refresh/refresh.h"
#include "core/journal.h"

/* The pages of a scope wider than this let other pages go first. */
#define NARROW_SCOPE 64

struct ca_hints {
    ca_daemon *daemon;
    apr_pool_t *pool; /* of the lines */
    apr_array_header_t *lines;
    int done;
};

ca_hints *ca_hints_make(ca_daemon *daemon, apr_pool_t *pool)
{
    ca_hints *hints = apr_pcalloc(pool, sizeof *hints);
    hints->daemon = daemon;
    apr_pool_create(&hints->pool, pool);
    hints->lines = ca_text_list(hints->pool);
    return hints;
}

static void follow_scope(ca_daemon *daemon, const ca_scope *scope, apr_pool_t *pool)
{
    apr_array_header_t *names = ca_catalog_in_scope(daemon->catalog, scope, pool);
    apr_time_t now = ca_daemon_uptime();
    CA_EACH (const char *, name, names) {
        ca_entry *entry = ca_roster_enter(daemon->roster, *name);
        apr_time_t hottest_first = CA_MAX(now - entry->use.hits, CA_AT_ONCE + 1);
        ca_roster_enqueue(daemon->roster, entry,
                          names->nelts > NARROW_SCOPE ? hottest_first : CA_AT_ONCE);
    }
}

/* A line that does not parse was cut short, and its writer has asked for a scan. */
static void follow(ca_daemon *daemon, const char *line, apr_pool_t *pool)
{
    ca_record record;
    if (!ca_journal_parse(line, &record, pool))
        return;
    ca_duties_hear(daemon, &record, pool);
    if (record.kind == CA_RECORD_PAGE)
        ca_roster_enqueue(daemon->roster, ca_roster_enter(daemon->roster, record.name), CA_AT_ONCE);
    else if (record.kind == CA_RECORD_SCOPE)
        follow_scope(daemon, &record.scope, pool);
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
        follow(hints->daemon, APR_ARRAY_IDX(hints->lines, hints->done++, const char *), pool);
    return hints->lines->nelts > 0;
}
