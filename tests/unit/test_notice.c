#include "core/notice.h"
#include "tests/unit/unit.h"

static ca_notice accepted(const char *text)
{
    ca_notice notice;
    EXPECT_TEXT(ca_notice_parse(text, strlen(text), &notice, pool), NULL);
    return notice;
}

static const char *refusal(const char *text)
{
    ca_notice notice;
    return ca_notice_parse(text, strlen(text), &notice, pool);
}

TEST(the_papers_notice_names_a_page_on_every_host)
{
    ca_notice notice = accepted("calculate.php!v1=2.html:T1800");
    EXPECT_TEXT(ca_url_format(&notice.url, pool), "/calculate.php?v1=2");
    EXPECT_TEXT(ca_method_format(notice.method, pool), "T1800");
    EXPECT_PART(described(notice.scopes), "soft URL /calculate.php?v1=2 on every host");
}

TEST(the_last_colon_ends_the_id)
{
    ca_notice notice = accepted("https://Example.com:8443/a?t=12:30:a");
    EXPECT_TEXT(ca_url_format(&notice.url, pool), "https://example.com:8443/a?t=12:30");
    EXPECT_NUMBER(notice.method.kind, CA_METHOD_ADAPTIVE);
    EXPECT_TEXT(described(accepted("@node:7:N").scopes), "soft tag node:7 on every host");
}

TEST(a_url_inside_a_query_does_not_choose_the_host)
{
    EXPECT_TEXT(accepted("go.php?to=http://other.example/:N").url.authority, NULL);
}

TEST(only_d_is_hard)
{
    EXPECT_TEXT(described(accepted("@story-7:D").scopes), "tag story-7 on every host");
    EXPECT_TEXT(described(accepted("http://h/news/*:d").scopes), "prefix /news/ on h");
    EXPECT_TEXT(described(accepted("/news/*:N").scopes), "soft prefix /news/ on every host");
    EXPECT_TEXT(accepted("/news/*:N").url.target, NULL);
}

TEST(spaces_a_newline_and_a_terminator_are_forgiven)
{
    ca_notice notice;
    const char text[] = " @a : D\r\n";
    EXPECT_TEXT(ca_notice_parse(text, sizeof text, &notice, pool), NULL);
    EXPECT_TEXT(described(notice.scopes), "tag a on every host");
}

TEST(a_bad_notice_is_refused_with_its_cause)
{
    ca_notice notice;
    EXPECT_PART(refusal(""), "no action");
    EXPECT_PART(refusal(":N"), "empty");
    EXPECT_PART(refusal("@:N"), "no tag");
    EXPECT_PART(refusal("a.php:T0"), "must be N, D, A");
    EXPECT_PART(refusal("@a:T60"), "takes N or D");
    EXPECT_PART(refusal("a:N\nb:N"), "control character");
    EXPECT_PART(refusal("s:7:\"a.php:N\";"), "serialized");
    EXPECT_PART(refusal("ftp://h/a:N"), "not an http");
    EXPECT_PART(ca_notice_parse("a\0b:N", 5, &notice, pool), "NUL");
}

TEST(a_notice_cannot_climb_above_the_root)
{
    EXPECT_PART(refusal("../secret!.html:N"), "climbs");
    EXPECT_PART(refusal("http://h/a/./../../b:D"), "climbs");
    EXPECT_TEXT(refusal("a/../b?c=../../..:N"), NULL);
}

TEST(a_notice_and_its_tag_may_be_as_long_as_their_limits)
{
    const char *id = repeat("a", CA_LIMIT_NOTICE - 2), *tag = repeat("t", CA_LIMIT_TAG_LENGTH);
    EXPECT_TEXT(refusal(apr_psprintf(pool, "%s:N", id)), NULL);
    EXPECT_PART(refusal(apr_psprintf(pool, "a%s:N", id)), "longer than 8192");
    EXPECT_TEXT(refusal(apr_psprintf(pool, "@%s:N", tag)), NULL);
    EXPECT_PART(refusal(apr_psprintf(pool, "@t%s:N", tag)), "longer than 1024");
}
