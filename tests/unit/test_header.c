#include "core/header.h"
#include "core/selector.h"
#include "tests/unit/pages.h"

static const char *cookie_names(const char *value)
{
    apr_array_header_t *cookies = ca_header_cookies(value, pool), *names = ca_text_list(pool);
    CA_EACH (const ca_cookie, cookie, cookies)
        ca_text_push(names, cookie->name);
    return joined(names);
}

static ca_selector selector_of(const char *address, const char *keyed, const char *headers)
{
    return (ca_selector){url_of(address), 1, 1, headers_of(keyed), NULL, headers_of(headers)};
}

static ca_page answer_to(ca_selector selector, const char *vary)
{
    ca_page page = page_of("/", "x", 1);
    page.vary = ca_text_split(vary, ",", pool);
    ca_selector_record(&selector, &page);
    return page;
}

static bool answers(const ca_page *page, ca_selector selector)
{
    return ca_selector_matches(&selector, page, pool);
}

TEST(headers_that_carry_credentials_are_known_by_their_names)
{
    const char *const *names = LIST("Authorization", "proxy-authorization", "X-API-Key",
                                    "X-WP-Nonce", "X-Forwarded-User", "X-Auth-Token");
    for (; *names; names++)
        EXPECT(ca_header_classify(*names) == CA_HEADER_CREDENTIAL, "for %s", *names);
    EXPECT_NUMBER(ca_header_classify("User-Agent"), CA_HEADER_PERSONAL);
    EXPECT_NUMBER(ca_header_classify("Sec-Fetch-User"), CA_HEADER_COMMON);
}

TEST(a_proxys_host_and_scheme_are_keyed_but_not_the_visitors_address)
{
    EXPECT_NUMBER(ca_header_classify("X-Forwarded-Host"), CA_HEADER_KEYED);
    EXPECT_NUMBER(ca_header_classify("X-Forwarded-For"), CA_HEADER_PERSONAL);
    EXPECT_TEXT(ca_header_key_part("Forwarded", "for=a;proto=https, by=b", pool), "proto=https");
    EXPECT_TEXT(ca_header_key_part("Forwarded", "For=a", pool), NULL);
}

TEST(cookies_and_purges_are_never_stored_with_a_page)
{
    for (const char *const *name = LIST("set-cookie", "Connection", "CacheAware-Invalidate"); *name;
         name++)
        EXPECT(!ca_header_is_stored(*name), "for %s", *name);
    EXPECT_TRUE(ca_header_is_stored("Link"));
}

TEST(a_cookie_cannot_hide_behind_another)
{
    EXPECT_TEXT(cookie_names("_ga=1,2; a = b;;bare, login=x;=y"), "_ga|a|bare|login|");
    EXPECT_TEXT(cookie_names(" ; "), "");
}

TEST(a_page_answers_only_its_own_url_server_and_route)
{
    ca_selector selector = selector_of("http://h/a", "", "");
    ca_page page = answer_to(selector, "");
    EXPECT_TRUE(answers(&page, selector));
    for (const char *const *url = LIST("https://h/a", "http://h:81/a", "http://h/%61"); *url; url++)
        EXPECT(!answers(&page, selector_of(*url, "", "")), "for %s", *url);
    selector.route = 2;
    EXPECT_TRUE(!answers(&page, selector));
    selector.route = 0;
    EXPECT_TRUE(answers(&page, selector));
    selector.server = 2;
    EXPECT_TRUE(!answers(&page, selector));
}

TEST(keyed_headers_count_in_any_order_and_case)
{
    ca_selector one = selector_of("http://h/", "A: 1\nB: 2", "");
    ca_selector other = selector_of("http://h/", "b: 2\na: 1", "");
    ca_page page = answer_to(one, "");
    EXPECT_TRUE(answers(&page, other));
    EXPECT_TEXT(ca_selector_first_name(&one, pool), ca_selector_first_name(&other, pool));
    EXPECT_TRUE(!answers(&page, selector_of("http://h/", "A: 1", "")));
    EXPECT_TRUE(!answers(&page, selector_of("http://h/", "A: 2\nB: 1", "")));
}

TEST(requests_share_a_variants_name_exactly_when_they_share_its_page)
{
    const char *const *lines = LIST("A: 1\n", "a: 2\n", "A: 1 , 2\n", "A:\n", "B: 1\n", "C: 1\n");
    int shared = 0;
    for (int round = 0; round < 3000; round++) {
        ca_selector one = selector_of("http://h/", "", draw_text(lines, 2));
        ca_selector other = selector_of("http://h/", "", draw_text(lines, 2));
        ca_page page = answer_to(one, "a,b");
        bool same = strcmp(ca_selector_variant_name(&one, &page, pool),
                           ca_selector_variant_name(&other, &page, pool)) == 0;
        EXPECT_TRUE(answers(&page, one) && answers(&page, other) == same);
        shared += same;
    }
    EXPECT(shared > 100 && shared < 1500, "%d did", shared);
}

TEST(an_absent_header_differs_from_an_empty_one)
{
    ca_page page = answer_to(selector_of("http://h/", "", ""), "accept");
    EXPECT_TRUE(!answers(&page, selector_of("http://h/", "", "Accept:")));
}
