#include "core/plan.h"
#include "tests/unit/pages.h"

#define BORN apr_time_from_sec(1000000)
#define AFTER(seconds) (BORN + apr_time_from_sec(seconds))

static ca_page page;
static ca_stamps stamps;

static void begin(ca_method_kind kind, int64_t seconds)
{
    page = page_of("http://h/", "x", BORN);
    page.method = (ca_method){kind, seconds};
}

static ca_standing standing(int64_t age, bool daemon_runs)
{
    return ca_standing_of(&page, stamps, &ca_settings_default, daemon_runs, AFTER(age));
}

static ca_plan plan(int64_t age, int64_t hits, int64_t last_read)
{
    return ca_plan_make(&page, true, stamps, (ca_use){hits, AFTER(last_read)}, &ca_settings_default,
                        AFTER(age));
}

static void draw_page(void)
{
    begin((ca_method_kind) "TNAH"[draw_below(4)], 1 + (int64_t)draw_below(100000));
    page.checked = AFTER(draw_below(40000));
    page.stale_while_revalidate = (int64_t)draw_below(100000);
    page.stale_if_error = (int64_t)(draw_below(2) * draw_below(100000));
    page.failures = (int64_t)draw_below(2);
    page.hold_until = page.failures ? AFTER(draw_below(100000)) : 0;
    stamps = (ca_stamps){0, draw_below(2) ? AFTER(draw_below(30000)) : 0};
}

TEST(a_due_page_is_served_only_while_the_daemon_is_about_to_renew_it)
{
    begin(CA_METHOD_TIMED, 60);
    EXPECT_NUMBER(standing(59, false), CA_STANDING_FRESH);
    EXPECT_NUMBER(standing(60, true), CA_STANDING_STALE);
    EXPECT_NUMBER(standing(60, false), CA_STANDING_FALLBACK);
    EXPECT_NUMBER(standing(600, true), CA_STANDING_FALLBACK);
    EXPECT_NUMBER(standing(60 + ca_settings_default.error_grace, true), CA_STANDING_EXPIRED);
}

TEST(after_a_notice_the_old_copy_is_served_meanwhile)
{
    begin(CA_METHOD_NOTIFIED, 0);
    EXPECT_NUMBER(standing(30000, true), CA_STANDING_FRESH);
    stamps.changed = AFTER(5);
    EXPECT_NUMBER(standing(6, true), CA_STANDING_STALE);
    EXPECT_NUMBER(plan(6, 0, 0).action, CA_PLAN_REGENERATE);
    EXPECT_TRUE(!ca_standing_allows_conditional(&page, stamps, &ca_settings_default, AFTER(6)));
}

TEST(an_http_page_is_stale_only_as_far_as_its_headers_allow)
{
    begin(CA_METHOD_HTTP, 10);
    EXPECT_NUMBER(standing(10, true), CA_STANDING_EXPIRED);
    page.stale_while_revalidate = 5;
    page.stale_if_error = 20;
    EXPECT_NUMBER(standing(14, true), CA_STANDING_STALE);
    EXPECT_NUMBER(standing(15, true), CA_STANDING_FALLBACK);
    EXPECT_NUMBER(standing(30, true), CA_STANDING_EXPIRED);
    page.must_revalidate = true;
    EXPECT_NUMBER(standing(10, true), CA_STANDING_EXPIRED);
}

TEST(no_page_is_served_past_the_maximum_age)
{
    for (int round = 0; round < 5000; round++) {
        draw_page();
        int64_t age = ca_settings_default.max_age + (int64_t)draw_below(1000);
        EXPECT_NUMBER(standing(age, draw_below(2)), CA_STANDING_EXPIRED);
        EXPECT_TRUE(
            !ca_standing_allows_disconnected(&page, stamps, &ca_settings_default, AFTER(age)));
    }
}

TEST(no_purged_page_is_served_for_any_reason)
{
    for (int round = 0; round < 5000; round++) {
        draw_page();
        stamps.purged = AFTER(1);
        int64_t age = 1 + (int64_t)draw_below(40000);
        EXPECT_NUMBER(standing(age, draw_below(2)), CA_STANDING_PURGED);
        EXPECT_TRUE(
            !ca_standing_allows_disconnected(&page, stamps, &ca_settings_default, AFTER(age)));
        EXPECT_TRUE(
            !ca_standing_allows_conditional(&page, stamps, &ca_settings_default, AFTER(age)));
    }
}

TEST(a_page_is_regenerated_on_time_until_nobody_reads_it)
{
    begin(CA_METHOD_TIMED, 60);
    EXPECT_NUMBER(plan(30, 1, 29).action, CA_PLAN_REGENERATE);
    EXPECT_NUMBER(plan(30, 1, 29).when, AFTER(60));
    EXPECT_NUMBER(plan(60, 1, -1000).action, CA_PLAN_REST);
}

TEST(a_purged_page_is_rebuilt_only_if_it_is_hot)
{
    begin(CA_METHOD_TIMED, 60);
    stamps.purged = AFTER(5);
    EXPECT_NUMBER(plan(6, ca_settings_default.hot_hits, 4).action, CA_PLAN_REGENERATE);
    EXPECT_NUMBER(plan(6, 0, 4).action, CA_PLAN_REMOVE);
}

TEST(a_plan_to_wait_always_waits_for_the_future_and_a_retry_for_its_pause)
{
    for (int round = 0; round < 20000; round++) {
        draw_page();
        int64_t age = 30000 + (int64_t)draw_below(10000);
        ca_plan made = plan(age, (int64_t)draw_below(6), age - (int64_t)draw_below(8000));
        if (made.action == CA_PLAN_REGENERATE)
            EXPECT(made.when >= page.hold_until, "%s", made.why);
        else
            EXPECT(made.action == CA_PLAN_REMOVE || made.when > AFTER(age), "%s", made.why);
    }
}
