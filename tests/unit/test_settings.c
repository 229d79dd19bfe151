#include "core/space.h"
#include "tests/unit/unit.h"

static ca_settings settings;

static const char *parse(const char *text)
{
    settings = ca_settings_default;
    const char *error = NULL;
    apr_array_header_t *lines = ca_text_split(text, "\r\n", pool);
    CA_EACH (const char *, line, lines)
        error = error ? error : ca_settings_parse_line(&settings, *line, pool);
    return error;
}

TEST(the_defaults_are_valid_and_as_designed)
{
    EXPECT_TEXT(ca_settings_check(&ca_settings_default), NULL);
    EXPECT_NUMBER(ca_settings_default.min_free, 10);
    EXPECT_NUMBER(ca_settings_default.max_age, 10 * 3600);
}

TEST(a_config_file_is_read_as_people_write_it)
{
    EXPECT_TEXT(parse("# sizes\r\nQuota = \"2 GB\"\r\n\r\nmin-free: 15 % ; why\r\nMaxAge\t2h"),
                NULL);
    EXPECT_NUMBER(settings.quota, 2LL << 30);
    EXPECT_NUMBER(settings.min_free, 15);
    EXPECT_NUMBER(settings.max_age, 7200);
}

TEST(an_error_says_what_to_write)
{
    EXPECT_PART(parse("quota lots"), "quota takes a size, such as");
    EXPECT_PART(parse("quota"), "quota takes a size");
    EXPECT_PART(parse("qouta 1G"), "no setting \"qouta\"; the settings are quota, ");
    EXPECT_PART(parse("min_free 91%"), "from 1% to 90%");
    EXPECT_PART(parse("concurrency 2.5"), "a whole number");
    EXPECT_PART(parse("concurrency 99999999999999999999"), "from 1 to");
    EXPECT_NUMBER(settings.concurrency, ca_settings_default.concurrency);
}

TEST(adaptive_bounds_must_agree)
{
    EXPECT_TEXT(parse("adaptive_min 1h\nadaptive_max 1m"), NULL);
    EXPECT_PART(ca_settings_check(&settings), "adaptive_min is longer");
}

TEST(the_help_has_a_line_for_each_setting)
{
    EXPECT_NUMBER(ca_text_split(ca_settings_help(pool), "\n", pool)->nelts,
                  sizeof(ca_settings) / sizeof(int64_t));
}

TEST(free_space_is_the_quotas_when_that_is_least)
{
    ca_root root = open_root();
    EXPECT_TEXT(parse("quota 100000"), NULL);
    ca_index_set_gauge(root.index, CA_GAUGE_BYTES, 99999);
    ca_space space = ca_space_free(&root, &settings);
    EXPECT_TEXT(space.limit, "quota");
    EXPECT_TRUE(space.percent > 0.0009 && space.percent < 0.0011);
    ca_index_add_gauge(root.index, CA_GAUGE_BYTES, 5000);
    EXPECT_TRUE(ca_space_free(&root, &settings).percent == 0);
}

TEST(storing_stops_at_the_quota)
{
    ca_root root = open_root();
    EXPECT_TEXT(parse("quota 1000\nmin_free 1"), NULL);
    ca_index_set_gauge(root.index, CA_GAUGE_BYTES, 900);
    EXPECT_TRUE(ca_space_allows(&root, &settings, 100));
    EXPECT_TRUE(!ca_space_allows(&root, &settings, 101));
}

TEST(without_a_quota_only_the_disk_stops_storing)
{
    ca_root root = open_root();
    EXPECT_TEXT(parse("min_free 1"), NULL);
    ca_index_set_gauge(root.index, CA_GAUGE_BYTES, INT64_MAX);
    EXPECT_TRUE(ca_space_allows(&root, &settings, 100));
    EXPECT_TRUE(!ca_space_allows(&root, &settings, INT64_MAX));
}
