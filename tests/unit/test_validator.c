#include "core/validator.h"
#include "tests/unit/pages.h"

#define DATE "Sun, 06 Nov 1994 08:49:37 GMT"

static ca_page version(const char *body, const char *headers, const ca_page *old)
{
    ca_page page = page_of("http://h/", body, 1);
    page.headers = headers_of(headers);
    ca_validator_choose(&page, old, !old || strcmp(old->md5, page.md5) != 0, pool);
    return page;
}

static bool has_it(const ca_page *page, const char *request)
{
    return ca_validator_matches(page, headers_of(request));
}

TEST(an_unchanged_page_keeps_its_validators)
{
    ca_page old = version("a", "ETag: \"1\"\nLast-Modified: " DATE, NULL);
    ca_page page = version("a", "ETag: \"2\"", &old);
    EXPECT_TEXT(page.etag, "\"1\"");
    EXPECT_NUMBER(page.last_modified, old.last_modified);
}

TEST(a_changed_page_earns_the_old_copy_no_304_though_the_application_kept_its_validators)
{
    const char *headers = "ETag: \"1\"\nLast-Modified: " DATE;
    ca_page old = version("a", headers, NULL), page = version("b", headers, &old);
    EXPECT_TRUE(has_it(&old, "If-None-Match: \"1\"") && has_it(&old, "If-Modified-Since: " DATE));
    EXPECT_TRUE(!has_it(&page, "If-None-Match: \"1\"") &&
                !has_it(&page, "If-Modified-Since: " DATE));
}

TEST(two_versions_within_a_second_have_different_dates)
{
    ca_page old = version("a", "", NULL);
    EXPECT_TRUE(version("b", "", &old).last_modified > old.last_modified);
}

TEST(each_encoding_has_its_own_etag_and_any_of_them_matches)
{
    ca_page page = version("a", "ETag: W/\"x,y\"", NULL);
    EXPECT_TEXT(ca_validator_etag(&page, CA_ENCODING_GZIP, pool), "W/\"x,y-gzip\"");
    EXPECT_TRUE(has_it(&page, "If-None-Match: \"z\", \"x,y-br\"") &&
                has_it(&page, "If-None-Match: *"));
    EXPECT_TRUE(!has_it(&page, "If-None-Match: \"x\", \"x,yz\", \"*\""));
}

TEST(an_etag_that_differs_outranks_a_date_that_matches)
{
    ca_page page = version("a", "Last-Modified: " DATE, NULL);
    EXPECT_TRUE(!has_it(&page, "If-None-Match: \"z\"\nIf-Modified-Since: " DATE));
}
