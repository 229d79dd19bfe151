#include "core/control.h"
#include "core/date.h"
#include "tests/unit/unit.h"

#define EXAMPLE_DATE 784111777

static int64_t targeted_age(const char *lines)
{
    ca_control control;
    return ca_control_targeted(headers_of(lines), &control, pool) ? control.max_age : -2;
}

static int64_t date(const char *text)
{
    apr_time_t time = 0;
    return ca_date_parse(text, &time) ? apr_time_sec(time) : -1;
}

TEST(directives_are_read_in_any_case_and_the_first_counts)
{
    ca_control control = ca_control_parse("Max-Age=5, s-maxage=\"7\",max-age=9, PUBLIC");
    EXPECT_NUMBER(control.max_age, 5);
    EXPECT_NUMBER(control.s_maxage, 7);
    EXPECT_TRUE(CA_CONTROL_HAS(control, public) && !CA_CONTROL_HAS(control, private));
    EXPECT_NUMBER(ca_control_parse(NULL).max_age, CA_CONTROL_ABSENT);
}

TEST(a_malformed_lifetime_is_zero_and_a_huge_one_is_capped)
{
    for (const char *const *text =
             LIST("max-age", "max-age=", "max-age=-1", "max-age=5s", "max-age='5'");
         *text; text++)
        EXPECT(ca_control_parse(*text).max_age == 0, "for %s", *text);
    EXPECT_NUMBER(ca_control_parse("max-age=99999999999999999999").max_age, CA_CONTROL_LONGEST);
}

TEST(a_directive_inside_quotes_is_none)
{
    EXPECT_NUMBER(ca_control_parse("x=\"a\\\", max-age=9\", max-age=1").max_age, 1);
}

TEST(sloppy_writing_does_not_hide_private)
{
    const char *const *texts =
        LIST("max-age=0; private", "public private", "x=\"open, private", "=,private=\"a\"");
    for (; *texts; texts++)
        EXPECT(CA_CONTROL_HAS(ca_control_parse(*texts), private), "for %s", *texts);
}

TEST(a_targeted_header_counts_only_if_it_is_valid)
{
    EXPECT_NUMBER(targeted_age("CDN-Cache-Control: max-age=1\nCDN-Cache-Control: max-age=2"), 2);
    EXPECT_NUMBER(targeted_age("X-LiteSpeed-Cache-Control: public,max-age=3"), 3);
    EXPECT_NUMBER(targeted_age("CDN-Cache-Control: max-age=\"1\""), -2);
    EXPECT_NUMBER(targeted_age("CDN-Cache-Control: max-age=1, &"), -2);
    EXPECT_NUMBER(targeted_age("Cache-Control: max-age=1"), -2);
}

TEST(the_three_forms_of_a_date_are_read)
{
    EXPECT_NUMBER(date("Sun, 06 Nov 1994 08:49:37 GMT"), EXAMPLE_DATE);
    EXPECT_NUMBER(date("Sun Nov  6 08:49:37 1994"), EXAMPLE_DATE);
    EXPECT_NUMBER(date("Tuesday, 01-Jan-30 00:00:00 GMT"), date("Tue, 01 Jan 2030 00:00:00 GMT"));
}

TEST(anything_else_is_no_date)
{
    const char *const *texts =
        LIST("", "0", "Sun, 06 Nov 1994 08:49:37 UTC", "Sun, 6 Nov 1994 08:49:37 GMT",
             "Sun, 06 Now 1994 08:49:37 GMT", "Sun, 06 Nov 1994 24:49:37 GMT",
             "Sun, 00 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 08:49:37 GMT,");
    for (; *texts; texts++)
        EXPECT(date(*texts) == -1, "for %s", *texts);
}

TEST(every_formatted_date_is_read_back)
{
    for (int round = 0; round < 10000; round++) {
        int64_t seconds = (int64_t)draw_below(200000000000);
        EXPECT_NUMBER(date(ca_date_format(apr_time_from_sec(seconds), pool)), seconds);
    }
}
