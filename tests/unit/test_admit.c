#include "core/admit.h"
#include "tests/unit/pages.h"

#define NOW apr_time_from_sec(784111777) /* Sun, 06 Nov 1994 08:49:37 GMT */

static ca_reply reply = {.requested = NOW, .received = NOW};
static ca_page page;

/* The method and its seconds, or the reason for refusing. */
static const char *admit(int status, const char *own, const char *configured)
{
    page = page_of("http://h/", "x", NOW);
    page.status = status;
    reply.own = headers_of(own);
    reply.final = apr_table_overlay(pool, headers_of(configured), reply.own);
    ca_refusal refusal = ca_admit_reply(&reply, &page, pool);
    return refusal.reason ? ca_refusal_describe(refusal, pool)
                          : apr_psprintf(pool, "%c%d", page.method.kind, (int)page.method.seconds);
}

static const char *plain(const char *own)
{
    return admit(200, own, "");
}

TEST(a_silent_page_is_stored_only_under_a_default)
{
    EXPECT_PART(plain(""), "CacheAwareDefault");
    reply.usual = (ca_method){CA_METHOD_TIMED, 600};
    EXPECT_TEXT(plain(""), "T600");
    EXPECT_TEXT(page.cache_control, CA_ASK_EACH_TIME);
    EXPECT_PART(plain("Pragma: no-cache"), "no-cache");
    EXPECT_TEXT(admit(404, "", ""), "status 404");
}

TEST(a_notice_outranks_refresh_which_outranks_cache_control)
{
    EXPECT_TEXT(plain("Cache-Control: max-age=5"), "H5");
    EXPECT_TEXT(plain("Cache-Control: max-age=5\nCacheAware-Refresh: T7"), "T7");
    EXPECT_PART(plain("CacheAware-Refresh: soon"), "must be like");
    reply.pinned = (ca_method){CA_METHOD_TIMED, 9};
    EXPECT_TEXT(plain("CacheAware-Refresh: T7"), "T9");
}

TEST(nothing_outranks_private_or_no_store)
{
    reply.pinned = reply.usual = (ca_method){CA_METHOD_TIMED, 9};
    EXPECT_TEXT(plain("CacheAware-Refresh: N\nCache-Control: public\nCache-Control: private"),
                "private");
    EXPECT_TEXT(admit(200, "CacheAware-Refresh: N", "Cache-Control: no-store"), "no-store");
}

TEST(the_configuration_cannot_give_life_to_a_page_that_the_application_expired)
{
    EXPECT_PART(admit(200, "Cache-Control: no-cache", "Cache-Control: max-age=60"), "no-cache");
    EXPECT_PART(admit(200, "Expires: 0", "Cache-Control: max-age=60"), "expired");
}

TEST(the_lifetime_comes_from_the_most_specific_header)
{
    EXPECT_TEXT(plain("Expires: Sun, 06 Nov 1994 08:50:37 GMT"), "H60");
    EXPECT_TEXT(plain("Expires: 0\nCache-Control: max-age=1"), "H1");
    EXPECT_TEXT(plain("Cache-Control: max-age=1, s-maxage=2"), "H2");
    EXPECT_TEXT(plain("Cache-Control: no-store\nCDN-Cache-Control: max-age=3"), "H3");
}

TEST(age_counts_against_the_lifetime)
{
    EXPECT_TEXT(plain("Cache-Control: max-age=60\nAge: 45"), "H60");
    EXPECT_NUMBER(NOW - page.checked, apr_time_from_sec(45));
    EXPECT_PART(plain("Cache-Control: max-age=60\nAge: 60"), "expired");
}

TEST(a_lifetime_is_guessed_only_where_that_is_allowed)
{
    const char *modified = "Last-Modified: Sun, 06 Nov 1994 07:49:37 GMT";
    EXPECT_PART(plain(modified), "CacheAwareDefault");
    reply.may_guess = true;
    EXPECT_TEXT(plain(modified), "H360");
    EXPECT_TEXT(admit(302, modified, ""), "status 302");
}

TEST(errors_refusals_and_parts_are_not_stored_whatever_they_claim)
{
    EXPECT_TEXT(admit(500, "Cache-Control: max-age=60", ""), "origin error 500");
    EXPECT_TEXT(admit(503, "Cache-Control: no-store", ""), "origin error 503");
    EXPECT_TEXT(admit(403, "Cache-Control: max-age=60", ""), "status 403");
    EXPECT_PART(admit(206, "Cache-Control: max-age=60", ""), "partial");
}

TEST(a_nonce_or_vary_star_keeps_a_page_out)
{
    const char *refresh = "CacheAware-Refresh: N";
    EXPECT_TEXT(admit(200, refresh, "Content-Security-Policy: script-src 'nonce-x'"), "CSP nonce");
    EXPECT_TEXT(admit(200, refresh, "Vary: Accept, *"), "Vary: *");
}

TEST(an_admitted_page_has_its_tags_and_what_it_varies_on)
{
    EXPECT_TEXT(admit(200, "CacheAware-Refresh: N\nVary: Origin, Accept-Encoding\nxkey: b a",
                      "Vary: ACCEPT"),
                "N0");
    EXPECT_TEXT(joined(page.vary), "accept|origin");
    EXPECT_TEXT(joined(page.tags), "a|b");
}

TEST(a_page_past_a_limit_is_refused_with_its_reason)
{
    const char *refresh = "CacheAware-Refresh: N";
    EXPECT_PART(
        admit(200, refresh, apr_psprintf(pool, "xkey: %s", numbered(CA_LIMIT_TAGS + 1, ' '))),
        "too many tags");
    EXPECT_PART(admit(200, refresh, apr_psprintf(pool, "A: %s", repeat("a", CA_LIMIT_HEADERS))),
                "headers too large");
}
