#include "warehouse/cycle.h"

#include "core/date.h"

#define GUESSED_SHARE 10 /* of the time since the last change (RFC 9111, 4.2.2) */
#define MOST_DOUBLINGS 31

/* The new copy is to be in place before the old one ends. */
static int64_t in_good_time(int64_t left)
{
    return CA_MAX(1, left - CA_MAX(1, left / 10));
}

static ca_cycle choose(const ca_page *page, const ca_cycle_limits *limits, apr_time_t now)
{
    const char *stated = ca_page_header(page, "Last-Modified");
    apr_time_t changed = 0;
    if (ca_method_has_lifetime(page->method))
        return (ca_cycle){in_good_time(page->method.seconds - apr_time_sec(now - page->checked)),
                          "lifetime"};
    if (!stated || !ca_date_parse(stated, &changed))
        return (ca_cycle){limits->usual, "default cycle"};
    int64_t guess = apr_time_sec(now - changed) / GUESSED_SHARE;
    return (ca_cycle){CA_MAX(limits->shortest, CA_MIN(guess, limits->longest)), "Last-Modified"};
}

ca_cycle ca_cycle_of(const ca_page *page, const ca_cycle_limits *limits,
                     const ca_settings *settings, apr_time_t now)
{
    ca_cycle cycle = choose(page, limits, now);
    cycle.wait = CA_MIN(cycle.wait, in_good_time(settings->max_age));
    return cycle;
}

int64_t ca_cycle_back_off(int64_t failures, const ca_cycle_limits *limits)
{
    int64_t doublings = CA_MAX(0, CA_MIN(failures - 1, MOST_DOUBLINGS));
    return CA_MIN(limits->shortest << doublings, limits->longest);
}
