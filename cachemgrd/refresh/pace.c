#include "cachemgrd/refresh/pace.h"

/* How long a notice may take from the script to its stamp. */
#define NOTICE_DELAY apr_time_from_msec(50)
#define UNASKED_ECHOES 4
#define RUN_PRICE apr_time_from_sec(1)
#define ALLOWANCE (20 * RUN_PRICE)

/* The first echoes are usually the later statements of one edit. The longest pause is short of the
 * minute for which the old copy is served after a notice: no visitor has to wait. */
static apr_interval_time_t pause_after(int echoes)
{
    static const int milliseconds[] = {0, 250, 1000, 4000, 16000, 32000};
    return apr_time_from_msec(milliseconds[CA_MIN((size_t)echoes, CA_COUNT(milliseconds) - 1)]);
}

static bool stamped_after(ca_index *index, const ca_page *page, apr_time_t time, apr_pool_t *pool)
{
    ca_page later = *page;
    later.born = CA_MIN(CA_MAX(time, page->born), ca_stamp_tick(index));
    ca_stamps stamps = ca_standing_find_stamps(index, &later, pool);
    return stamps.purged || stamps.changed;
}

bool ca_pace_was_disturbed(const ca_pace *pace, ca_index *index, const ca_page *page,
                           apr_pool_t *pool)
{
    return stamped_after(index, page, pace->started, pool);
}

static bool is_echo(const ca_pace *pace, ca_index *index, const ca_page *page, apr_pool_t *pool)
{
    return pace->ended && page->born < pace->ended &&
           ca_pace_was_disturbed(pace, index, page, pool) &&
           !stamped_after(index, page, pace->echo_until, pool);
}

ca_plan ca_pace_limit(const ca_pace *pace, ca_index *index, const ca_page *page, ca_use use,
                      ca_plan plan, apr_pool_t *pool)
{
    if (plan.action != CA_PLAN_REGENERATE)
        return plan;
    plan.when = CA_MAX(plan.when, pace->paid_until - ALLOWANCE);
    if (!is_echo(pace, index, page, pool))
        return plan;
    if (pace->echoes >= UNASKED_ECHOES && use.last_access < pace->started)
        return (ca_plan){CA_PLAN_REST, apr_time_now() + pause_after(INT_MAX),
                         "it is announced again whenever it is made"};
    plan.when = CA_MAX(plan.when, pace->ended + pause_after(pace->echoes));
    return plan;
}

/* A notice that follows a new body closely may be an echo that was slow, or an answer to that body.
 * It does not wait, and does not end the row either; the allowance bounds such loops. */
void ca_pace_start(ca_pace *pace, ca_index *index, const ca_page *page, apr_pool_t *pool)
{
    if (is_echo(pace, index, page, pool))
        pace->echoes++;
    else if (!ca_pace_was_disturbed(pace, index, page, pool) ||
             stamped_after(index, page, pace->ended + NOTICE_DELAY, pool))
        pace->echoes = 0;
    pace->started = ca_stamp_tick(index);
    pace->paid_until = CA_MAX(pace->paid_until, pace->started) + RUN_PRICE;
}

void ca_pace_end(ca_pace *pace, ca_index *index, apr_time_t shown)
{
    pace->ended = ca_stamp_tick(index);
    pace->echo_until = shown ? shown : pace->ended + NOTICE_DELAY;
}
