#include "core/plan.h"

#define SHORTEST_WAKE apr_time_from_sec(10)

typedef struct {
    const ca_page *page;
    const ca_settings *settings;
    ca_stamps stamps;
    ca_use use;
    apr_time_t now, due, end;
} situation;

static ca_plan removal(const situation *at, const char *why)
{
    return (ca_plan){CA_PLAN_REMOVE, at->now, why};
}

static bool is_idle(const situation *at)
{
    return at->now - at->use.last_access >= apr_time_from_sec(at->settings->idle_time);
}

static apr_time_t end_of_grace(const situation *at)
{
    return at->due + apr_time_from_sec(at->settings->error_grace);
}

/* A copy that will be past serving before the next attempt goes then, not at the attempt. */
static ca_plan regeneration(const situation *at, const char *why)
{
    const ca_page *page = at->page;
    if (!page->failures)
        return (ca_plan){CA_PLAN_REGENERATE, CA_MAX(at->due, page->hold_until), why};
    apr_time_t last = CA_MIN(at->end, end_of_grace(at));
    if (at->now >= last)
        return removal(at, "regenerating it has failed for longer than error_grace");
    if (page->hold_until >= last)
        return (ca_plan){CA_PLAN_LEAVE, last, "it failed, and its time ends before the next try"};
    return (ca_plan){CA_PLAN_REGENERATE, CA_MAX(at->due, page->hold_until),
                     "the last attempt failed, and it is tried again after a pause"};
}

static ca_plan plan_without_copy(situation *at)
{
    bool purged = at->stamps.purged;
    at->due = CA_MIN(at->now, purged ? at->stamps.purged : at->due);
    if (at->use.hits < at->settings->hot_hits || is_idle(at))
        return removal(at, purged ? "it was purged, and is not hot enough to rebuild unasked"
                                  : "its body is gone, and it is not hot enough to rebuild");
    return regeneration(at,
                        purged ? "it was purged, and is hot" : "its body is gone, and it is hot");
}

/* Comparing with the birth too keeps one read from causing more than one regeneration. */
static ca_plan plan_by_http(const situation *at)
{
    const ca_page *page = at->page;
    if (at->now < at->due)
        return (ca_plan){CA_PLAN_LEAVE, at->due, "it is fresh by its own HTTP headers"};
    bool wanted = !page->must_revalidate && at->use.last_access >= CA_MAX(at->due, page->born) &&
                  at->now < at->due + apr_time_from_sec(page->stale_while_revalidate);
    if (wanted)
        return (ca_plan){CA_PLAN_REGENERATE, CA_MAX(at->due, page->hold_until),
                         "it was read within stale-while-revalidate"};
    return (ca_plan){CA_PLAN_LEAVE, at->end, "its HTTP lifetime is over; a request renews it"};
}

static bool rests(const situation *at)
{
    double interval = (double)(at->due - at->page->checked);
    apr_time_t unread = at->now - at->use.last_access;
    return unread >= SHORTEST_WAKE &&
           (double)unread >= interval * (double)at->settings->idle_refreshes;
}

static ca_plan plan_by_timer(const situation *at)
{
    const ca_page *page = at->page;
    ca_plan plan = regeneration(at, "its interval ends");
    if (plan.action == CA_PLAN_REGENERATE && rests(at))
        return (ca_plan){CA_PLAN_REST, at->now < at->due ? at->due : at->end,
                         "nobody has read it lately; the next request wakes it"};
    bool by_age = page->method.kind == CA_METHOD_NOTIFIED ||
                  at->due < page->checked + apr_time_from_sec(page->method.seconds);
    if (by_age && !page->failures)
        plan.why = "it nears the maximum age, unless a notice comes first";
    return plan;
}

static ca_plan plan_for_seed(const situation *at, bool intact)
{
    if (at->stamps.purged || !intact)
        return removal(at, "it was purged or deleted, and no request says how to rebuild it");
    return (ca_plan){CA_PLAN_LEAVE, at->end,
                     "an application wrote it, and no request can rebuild it"};
}

static ca_plan plan_for_user(const situation *at, bool intact)
{
    if (at->stamps.purged || at->stamps.changed || !intact || at->now >= at->due)
        return removal(at, "it is out of date, and only its user's request can rebuild it");
    return (ca_plan){CA_PLAN_LEAVE, at->due, "it is one user's, whose next request rebuilds it"};
}

static ca_plan plan_for_installed(const situation *at, bool intact)
{
    apr_time_t until = ca_standing_installed_until(at->page, at->stamps, at->settings);
    if (at->stamps.purged || !intact)
        return removal(at, "it was purged or deleted, and only its sender can bring it back");
    if (at->now >= until)
        return removal(at, "it is out of date, and only its sender can renew it");
    return (ca_plan){CA_PLAN_LEAVE, until,
                     at->page->source == CA_SOURCE_PUSH ? "it was pushed, and has no origin"
                                                        : "it is a copy, which its sender renews"};
}

ca_plan ca_plan_make(const ca_page *page, bool intact, ca_stamps stamps, ca_use use,
                     const ca_settings *settings, apr_time_t now)
{
    situation at = {.page = page,
                    .settings = settings,
                    .stamps = stamps,
                    .use = use,
                    .now = now,
                    .due = ca_standing_due(page, stamps, settings),
                    .end = ca_standing_end(page, settings)};
    if (now >= at.end)
        return removal(&at, "it is past the maximum age");
    if (page->source)
        return plan_for_installed(&at, intact);
    if (page->user)
        return plan_for_user(&at, intact);
    if (!page->listener)
        return plan_for_seed(&at, intact);
    if (stamps.purged || !intact)
        return plan_without_copy(&at);
    if (stamps.changed && is_idle(&at))
        return removal(&at, "it has changed, and nobody has read it for idle_time");
    if (stamps.changed)
        return regeneration(&at, "a notice says that it has changed");
    return page->method.kind == CA_METHOD_HTTP ? plan_by_http(&at) : plan_by_timer(&at);
}

const char *ca_plan_name(ca_plan_action action)
{
    static const char *const names[] = {"regenerate", "rest", "remove", "leave"};
    return names[action];
}
