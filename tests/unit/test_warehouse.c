#include "tests/unit/unit.h"
#include "warehouse/cycle.h"
#include "warehouse/objects.h"
#include "warehouse/reference.h"
#include "warehouse/robots.h"

#define BASE "http://a/b/c?q"

static const char *resolved(const char *reference)
{
    return ca_reference_resolve(reference, BASE, pool);
}

TEST(references_resolve_as_in_a_browser)
{
    EXPECT_TEXT(resolved(" g h\n/é#part "), "http://a/b/g%20h/%C3%A9");
    EXPECT_TEXT(resolved("../../%2E%2e/g?x=../y&utm_source=z"), "http://a/g?x=../y");
    EXPECT_TEXT(resolved("\\\\Other:80\\g"), "http://other/g");
    EXPECT_TEXT(resolved("HTTPS://a:8443"), "https://a:8443/");
    EXPECT_TEXT(resolved("#top"), BASE);
    EXPECT_TEXT(resolved("?r"), "http://a/b/c?r");
    for (const char *const *text =
             LIST("mailto:x@a", "file:///x", "data:,x", "http://a@b/", "http://");
         *text; text++)
        EXPECT_TEXT(resolved(*text), NULL);
}

TEST(a_resolved_url_resolves_to_itself_and_holds_no_space)
{
    const char *const *pieces =
        LIST("/", "..", ".", "%2e", "%", "2e", "?", "#", " ", "\\", "a", "\t", "é", "&");
    for (int i = 0; i < 5000; i++) {
        const char *url = resolved(draw_text(pieces, 8));
        if (!url)
            continue;
        EXPECT_TEXT(ca_reference_resolve(url, NULL, pool), url);
        EXPECT(!strpbrk(url, " \t#"), "%s", url);
    }
}

static const char *links_of(const char *type, const char *text)
{
    ca_links links = ca_links_find(BASE, type, text, strlen(text), pool);
    CA_EACH (const char *, url, links.embedded)
        *url = ca_reference_target(*url);
    CA_EACH (const char *, url, links.linked)
        *url = ca_reference_target(*url);
    return apr_pstrcat(pool, joined(links.embedded), " ", joined(links.linked), NULL);
}

TEST(a_page_embeds_some_urls_and_links_to_others)
{
    EXPECT_TEXT(
        links_of("TEXT/HTML; charset=utf-8",
                 "<IMG SRC=1 srcset='2 1x, 3,4 2x,5'><base href=/d/><link rel='x icon' href=6>"
                 "<link rel=next href=no><style>b{x:url( '7' )}</style><p style='x:url(8)'>"
                 "<!-- <img src=no> --><script>'<img src=no>'</script><noscript><img src=9>"
                 "</noscript><a href='?a=1&amp;b'>x</a><a rel=nofollow href=no>"),
        "/d/1|/d/2|/d/3,4|/d/5|/d/6|/d/7|/d/8|/d/9 /d/?a=1&b");
    EXPECT_TEXT(
        links_of("text/html", "<meta name=robots content='noindex,NOFOLLOW'><a href=x><img src=y>"),
        "/b/y ");
    EXPECT_TEXT(links_of("text/plain", "<img src=x>"), " ");
}

TEST(a_style_sheet_embeds_what_it_imports_and_shows)
{
    EXPECT_TEXT(links_of("text/css",
                         "@import '1'; @import url(2); /* url(no) */ a{content:'url(no)';"
                         "b:URL(\"3)\") url(data:,x) url(4"),
                "/b/1|/b/2|/b/3)|/b/4 ");
}

TEST(a_page_is_read_up_to_the_limit_of_tags)
{
    const char *page =
        apr_pstrcat(pool, "<img src=1>", repeat("<span>", CA_LINKS_TAGS), "<img src=2>", NULL);
    EXPECT_TEXT(links_of("text/html", page), "/b/1 ");
}

static bool allows(const char *text, const char *target)
{
    return ca_robots_allow(ca_robots_parse(text, strlen(text), pool), target, pool);
}

TEST(the_longest_rule_decides_and_allow_wins_a_tie)
{
    const char *text =
        "\xEF\xBB\xBFUser-Agent: * # all\rdisallow: /a\rALLOW: /a/b\rAllow: /c\rDisallow: /c\r"
        "Disallow: /*.gif$\rDisallow: /é\rDisallow: /%7ex\rDisallow: /s%2A\rDisallow:\r";
    for (const char *const *target =
             LIST("/a", "/ab", "/x/y.gif.gif", "/%c3%a9", "/~x", "/%61", "/s*");
         *target; target++)
        EXPECT(!allows(text, *target), "%s", *target);
    for (const char *const *target = LIST("/", "/A", "/a/b/c", "/c", "/y.gif?x", "/sx"); *target;
         target++)
        EXPECT(allows(text, *target), "%s", *target);
}

TEST(our_own_groups_replace_everyones)
{
    const char *text =
        "Disallow: /z\nUser-agent: *\nDisallow: /\nUser-agent: x\nUser-agent: cacheaware/1\n"
        "Disallow: /a\nUser-agent: CacheAwareOther\nDisallow: /b\n"
        "User-agent: CacheAware\nDisallow: /c";
    EXPECT_TRUE(!allows(text, "/a") && allows(text, "/b") && !allows(text, "/c") &&
                allows(text, "/z"));
    EXPECT_TRUE(allows("", "/"));
    EXPECT_TRUE(!allows("# caf\xe9\nUser-agent: *\nDisallow: /", "/"));
}

TEST(a_rule_of_many_stars_is_quick)
{
    const char *text =
        apr_pstrcat(pool, "User-agent: *\nDisallow: /", repeat("*a", 200), "b", NULL);
    EXPECT_TRUE(allows(text, apr_pstrcat(pool, "/", repeat("a", 5000), NULL)));
}

TEST(waits_after_failures_double_up_to_the_ceiling)
{
    ca_cycle_limits limits = {.shortest = 10, .longest = 100};
    const int64_t waits[] = {10, 20, 40, 80, 100, 100};
    for (size_t i = 0; i < CA_COUNT(waits); i++)
        EXPECT_NUMBER(ca_cycle_back_off((int64_t)i + 1, &limits), waits[i]);
    EXPECT_NUMBER(ca_cycle_back_off(INT32_MAX, &limits), 100);
}

static void enter(ca_registry *registry, const char *url, const char *channels)
{
    ca_registration registration;
    ca_registration_form form = {.url = url, .channels = channels};
    EXPECT_TEXT(ca_registration_read(&form, &registration, pool), NULL);
    ca_registry_begin(registry);
    ca_registry_add(registry, &registration, pool);
    ca_objects_trace(registry, registration.url, pool);
    EXPECT_TEXT(ca_registry_commit(registry, pool), NULL);
}

static const char *channels_of(ca_registry *registry, const char *url)
{
    return joined(ca_registry_channels(registry, url, pool));
}

TEST(a_url_is_in_the_channels_of_all_that_lead_to_it)
{
    ca_registry *registry = NULL;
    ca_links links = ca_links_none(pool);
    EXPECT_TEXT(ca_registry_open(&registry, folder, true, pool), NULL);
    enter(registry, "http://A/", "front");
    enter(registry, "http://a/news/*", "news front");
    enter(registry, "/news/sport*", "sport");
    enter(registry, "*", "all");
    EXPECT_TEXT(channels_of(registry, "http://a/"), "all|front");
    EXPECT_TEXT(channels_of(registry, "http://a/news/sport/1"), "all|front|news|sport");
    EXPECT_TEXT(channels_of(registry, "https://b/news/sport"), "all|sport");
    EXPECT_TEXT(channels_of(registry, "http://a/logo"), "all");

    int64_t revision = ca_registry_revision(registry);
    ca_text_push(links.embedded, "http://a/logo");
    ca_objects_record(registry, &(ca_object){.url = "http://a/", .state = CA_OBJECT_FRESH}, &links,
                      pool);
    EXPECT_TEXT(joined(ca_objects_changed(registry, 9, pool)), "http://a/");
    ca_objects_trace(registry, "http://a/", pool);
    EXPECT_TEXT(channels_of(registry, "http://a/logo"), "all|front");
    EXPECT_TRUE(ca_registry_revision(registry) > revision);

    EXPECT_TEXT(ca_registry_withdraw(registry, ca_text_split("http://a *", " ", pool), pool), NULL);
    EXPECT_TEXT(channels_of(registry, "http://a/logo"), "");
    EXPECT_NUMBER(ca_objects_sweep(registry, pool)->nelts, 2);
}
