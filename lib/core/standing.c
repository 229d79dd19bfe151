#include "core/standing.h"

/* How many seconds past its time a page is served while the daemon gets round to it. */
#define SHORTEST_WINDOW 2
#define LONGEST_WINDOW 30
#define WINDOW_AFTER_NOTICE 60
#define FOR_EVER (1LL << 31)

ca_stamps ca_standing_stamps(ca_index *index, const ca_page *page, const ca_reach *reach)
{
    return (ca_stamps){page->source == CA_SOURCE_PUSH
                           ? ca_stamp_since_push(index, reach, page->born)
                           : ca_stamp_since(index, reach, page->born, false),
                       ca_stamp_since(index, reach, CA_MAX(page->born, page->noticed), true)};
}

ca_stamps ca_standing_find_stamps(ca_index *index, const ca_page *page, apr_pool_t *pool)
{
    ca_reach reach;
    ca_reach_make(&reach, &page->url, page->tags, pool);
    return ca_standing_stamps(index, page, &reach);
}

apr_time_t ca_standing_end(const ca_page *page, const ca_settings *settings)
{
    return page->rendered +
           apr_time_from_sec(page->source == CA_SOURCE_PUSH ? FOR_EVER : settings->max_age);
}

static apr_time_t end_of_lifetime(const ca_page *page, const ca_settings *settings)
{
    apr_time_t end = ca_standing_end(page, settings);
    return ca_method_has_lifetime(page->method)
               ? CA_MIN(end, page->checked + apr_time_from_sec(page->method.seconds))
               : end;
}

/* After a notice of change, its sender has the usual window to send the new page. */
apr_time_t ca_standing_installed_until(const ca_page *page, ca_stamps stamps,
                                       const ca_settings *settings)
{
    apr_time_t until = end_of_lifetime(page, settings);
    if (page->method.kind == CA_METHOD_HTTP && !page->must_revalidate)
        until = CA_MIN(until + apr_time_from_sec(page->stale_while_revalidate),
                       ca_standing_end(page, settings));
    return stamps.changed ? CA_MIN(until, stamps.changed + apr_time_from_sec(WINDOW_AFTER_NOTICE))
                          : until;
}

/* The daemon's pages fall due a tenth before the maximum age, so that no visitor waits for them. */
static apr_time_t turn_of(const ca_page *page, const ca_settings *settings)
{
    apr_time_t due = ca_standing_end(page, settings);
    if (page->method.kind != CA_METHOD_HTTP)
        due -= apr_time_from_sec(settings->max_age) / 10;
    if (page->method.kind != CA_METHOD_NOTIFIED)
        due = CA_MIN(due, page->checked + apr_time_from_sec(page->method.seconds));
    return due;
}

apr_time_t ca_standing_due(const ca_page *page, ca_stamps stamps, const ca_settings *settings)
{
    apr_time_t due = page->source ? end_of_lifetime(page, settings) : turn_of(page, settings);
    return stamps.changed ? CA_MIN(due, stamps.changed) : due;
}

static ca_standing overdue_by_http(const ca_page *page, bool daemon_runs, apr_time_t now)
{
    apr_time_t late = now - page->checked - apr_time_from_sec(page->method.seconds);
    if (page->must_revalidate)
        return CA_STANDING_EXPIRED;
    if (late < apr_time_from_sec(page->stale_while_revalidate))
        return daemon_runs ? CA_STANDING_STALE : CA_STANDING_FALLBACK;
    if (late < apr_time_from_sec(page->stale_if_error))
        return now < page->hold_until ? CA_STANDING_STALE : CA_STANDING_FALLBACK;
    return CA_STANDING_EXPIRED;
}

static int64_t window(const ca_page *page, ca_stamps stamps)
{
    if (stamps.changed || page->method.kind == CA_METHOD_NOTIFIED)
        return WINDOW_AFTER_NOTICE;
    return CA_MAX(SHORTEST_WINDOW, CA_MIN(page->method.seconds, LONGEST_WINDOW));
}

ca_standing ca_standing_of(const ca_page *page, ca_stamps stamps, const ca_settings *settings,
                           bool daemon_runs, apr_time_t now)
{
    if (stamps.purged)
        return CA_STANDING_PURGED;
    apr_time_t late = now - ca_standing_due(page, stamps, settings);
    if (late < 0 && !stamps.changed)
        return CA_STANDING_FRESH;
    if (page->source)
        return now < ca_standing_installed_until(page, stamps, settings) ? CA_STANDING_STALE
                                                                         : CA_STANDING_EXPIRED;
    /* Without the cookie, which is not kept, the daemon cannot regenerate a user's page. */
    if (page->user || now >= ca_standing_end(page, settings))
        return CA_STANDING_EXPIRED;
    if (page->method.kind == CA_METHOD_HTTP &&
        now >= page->checked + apr_time_from_sec(page->method.seconds))
        return overdue_by_http(page, daemon_runs, now);
    if (!page->failures && daemon_runs && late < apr_time_from_sec(window(page, stamps)))
        return CA_STANDING_STALE;
    if (late >= apr_time_from_sec(settings->error_grace))
        return CA_STANDING_EXPIRED;
    bool daemon_retries =
        daemon_runs && now < page->hold_until + apr_time_from_sec(SHORTEST_WINDOW);
    return daemon_retries || now < page->hold_until ? CA_STANDING_STALE : CA_STANDING_FALLBACK;
}

bool ca_standing_is_served(ca_index *index, const ca_page *page, apr_pool_t *pool)
{
    ca_settings settings;
    ca_index_settings(index, &settings);
    ca_stamps stamps = ca_standing_find_stamps(index, page, pool);
    return ca_standing_of(page, stamps, &settings, true, apr_time_now()) <= CA_STANDING_STALE;
}

bool ca_standing_allows_disconnected(const ca_page *page, ca_stamps stamps,
                                     const ca_settings *settings, apr_time_t now)
{
    return page->method.kind == CA_METHOD_HTTP && !page->must_revalidate && !page->user &&
           !stamps.purged && !page->stale_if_error && now < ca_standing_end(page, settings) &&
           now < ca_standing_due(page, stamps, settings) + apr_time_from_sec(settings->error_grace);
}

/* A 304 renews no form token, so the second half of the maximum age asks for whole pages. */
bool ca_standing_allows_conditional(const ca_page *page, ca_stamps stamps,
                                    const ca_settings *settings, apr_time_t now)
{
    return (page->method.kind == CA_METHOD_HTTP || page->method.kind == CA_METHOD_ADAPTIVE) &&
           !stamps.purged && !stamps.changed &&
           now - page->rendered < apr_time_from_sec(settings->max_age) / 2;
}

const char *ca_standing_name(ca_standing standing)
{
    static const char *const names[] = {"fresh", "stale", "overdue", "expired", "purged"};
    return names[standing];
}
