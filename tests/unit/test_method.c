#include "core/method.h"
#include "tests/unit/unit.h"

static const char *reread(const char *text)
{
    ca_method method;
    return ca_method_parse(text, &method) ? ca_method_format(method, pool) : NULL;
}

/* The mean interval, once it has settled, for a page that changes every `period` seconds. */
static int64_t learnt_interval(int64_t period)
{
    int64_t now = 0, settled = 0, history = CA_HISTORY_EMPTY, seconds = 0;
    for (int check = 0; check < 200; check++) {
        seconds = ca_method_adapt(seconds, history, &ca_settings_default);
        history = ca_method_record(history, (now + seconds) / period != now / period);
        settled = check == 100 ? now : settled;
        now += seconds;
    }
    return (now - settled) / 100;
}

TEST(methods_are_read_in_any_case_and_unit)
{
    EXPECT_TEXT(reread("t30m"), "T1800");
    EXPECT_TEXT(reread("T366d"), "T31622400");
    EXPECT_TEXT(reread("n"), "N");
    EXPECT_TEXT(reread("A"), "A");
}

TEST(what_is_no_method_is_refused)
{
    for (const char *const *text = LIST("", "T", "T0", "T-1", "T367d", "N1", "H", "D", "1800");
         *text; text++)
        EXPECT_TEXT(reread(*text), NULL);
}

TEST(the_record_keeps_the_last_32_checks)
{
    int64_t history = CA_HISTORY_EMPTY;
    uint32_t latest = 0;
    for (int check = 1; check <= 100; check++) {
        bool changed = draw_below(2);
        history = ca_method_record(history, changed);
        latest = latest << 1 | changed;
        EXPECT_NUMBER(history, 1LL << CA_MIN(check, 32) | latest);
    }
}

TEST(a_change_shortens_the_interval_and_no_change_lengthens_it)
{
    for (int round = 0; round < 1000; round++) {
        int64_t seconds = 6 + (int64_t)draw_below(3590), history = 1 + (int64_t)draw_below(64);
        int64_t shorter = ca_method_adapt(seconds, history << 1 | 1, &ca_settings_default);
        int64_t longer = ca_method_adapt(seconds, history << 1, &ca_settings_default);
        EXPECT_TRUE(5 <= shorter && shorter < seconds && seconds < longer && longer <= 3600);
    }
}

TEST(the_interval_settles_below_the_pages_own_period)
{
    EXPECT_NUMBER(learnt_interval(1), ca_settings_default.adaptive_min);
    EXPECT_NUMBER(learnt_interval(INT32_MAX), ca_settings_default.adaptive_max);
    for (int64_t period = 60; period <= 6000; period *= 10) {
        int64_t interval = learnt_interval(period);
        EXPECT(interval > period / 6 && interval < period, "%d for %d", (int)interval, (int)period);
    }
}

TEST(back_off_doubles_up_to_five_minutes)
{
    EXPECT_NUMBER(ca_method_back_off(0), 1);
    EXPECT_NUMBER(ca_method_back_off(1), 1);
    EXPECT_NUMBER(ca_method_back_off(5), 16);
    EXPECT_NUMBER(ca_method_back_off(INT64_MAX), 300);
}
