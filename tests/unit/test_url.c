#include "core/tracking.h"
#include "tests/unit/unit.h"

static const char *type_a(const char *target)
{
    return ca_url_to_type_a(target, pool);
}

static const char *type_b(const char *target)
{
    return ca_url_to_type_b(target, ".html", pool);
}

static const char *parsed(const char *text)
{
    ca_url url;
    return ca_url_parse(text, &url, pool) ? ca_url_format(&url, pool) : NULL;
}

static const char *untracked(const char *target)
{
    return ca_url_filter_target(target, ca_tracking_parameter, NULL, pool);
}

TEST(the_papers_example_maps_both_ways)
{
    EXPECT_TEXT(type_b("/dir/page.php?k1=v1&k2=v2"), "/dir/page.php!k1=v1&k2=v2.html");
    EXPECT_TEXT(type_a("/dir/page.php!k1=v1&k2=v2.html"), "/dir/page.php?k1=v1&k2=v2");
    EXPECT_TEXT(type_a("/dir/page.php!k=v.js"), "/dir/page.php?k=v");
}

TEST(every_target_comes_back_from_type_b)
{
    for (int round = 0; round < 50000; round++) {
        const char *target = draw_target(), *mark = strchr(target, '?');
        const char *form = ca_url_to_type_b(target, round % 2 ? ".html" : ".js", pool);
        const char *wanted =
            mark && !mark[1] ? apr_pstrndup(pool, target, strlen(target) - 1) : target;
        EXPECT(!strchr(form, '?') && ca_text_same(type_a(form), wanted), "%s gave %s", target,
               form);
    }
}

TEST(type_a_stays_in_the_folder_of_its_type_b)
{
    for (int round = 0; round < 50000; round++) {
        const char *form = apr_pstrcat(pool, draw_target(), ".html", NULL), *target = type_a(form);
        if (!target)
            continue;
        const char *slash = memrchr(form, '/', strcspn(form, "?"));
        size_t length = (size_t)(slash + 1 - form);
        EXPECT(strncmp(form, target, length) == 0 &&
                   target[length + strcspn(target + length, "/?")] != '/',
               "%s gave %s", form, target);
    }
    EXPECT_TEXT(type_a("/open/..~2Fshut~2Fa.php!k=v.html"), NULL);
}

TEST(a_permalink_with_a_bang_is_not_type_b)
{
    EXPECT_TEXT(type_a("/yahoo!-news.html"), NULL);
    EXPECT_TEXT(type_a("/a!k=v/b.html"), NULL);
    EXPECT_TEXT(type_a("/a.php!k=v.png"), NULL);
    EXPECT_TEXT(type_a("/a.php?x=!k=v.html"), NULL);
}

TEST(a_query_after_type_b_joins_the_rest)
{
    EXPECT_TEXT(type_a("/a.php!k=v.html?utm_source=x"), "/a.php?k=v&utm_source=x");
    EXPECT_TEXT(type_a("/a.php!.html?k=v"), "/a.php?k=v");
}

TEST(a_flat_name_has_commas_for_slashes_in_its_path_alone)
{
    EXPECT_TEXT(ca_url_from_flat("dir,page.php!k=a,b.html", pool), "/dir/page.php?k=a,b");
    EXPECT_TEXT(ca_url_from_flat("a~2Cb.php.js", pool), "/a,b.php");
    EXPECT_TEXT(ca_url_from_flat("dir,page.php", pool), NULL);
}

TEST(a_flat_name_never_reads_as_another_host)
{
    for (int round = 0; round < 50000; round++) {
        const char *name = apr_pstrcat(pool, draw_target(), ".html", NULL);
        const char *target = ca_url_from_flat(name, pool);
        EXPECT(!target || (target[0] == '/' && target[1] != '/'), "%s gave %s", name, target);
    }
}

TEST(an_absolute_url_is_made_canonical)
{
    EXPECT_TEXT(parsed("HTTP://user:pw@Example.COM.:80/A?b#c"), "http://example.com/A?b");
    EXPECT_TEXT(parsed("https://example.com:0443?x"), "https://example.com/?x");
    EXPECT_TEXT(parsed("https://example.com:80"), "https://example.com:80/");
    EXPECT_TEXT(parsed("http://[::1]:8080/a@b"), "http://[::1]:8080/a@b");
}

TEST(a_url_without_a_valid_scheme_host_and_port_is_refused)
{
    const char *const *texts =
        LIST("ftp://a/", "//a/", "http:///a", "http://a:0/", "http://a:65536/", "http://a:8x/",
             "http://a b/", "http://[::1]x/", "http://a%2fb/", "http://a../", "http://[a/");
    for (; *texts; texts++)
        EXPECT(!parsed(*texts), "for %s", *texts);
}

TEST(a_canonical_url_parses_to_itself)
{
    const char *const *pieces = LIST("a", "B", ".", ":", "80", "[", "]", "@", "/", "?", "#");
    for (int round = 0; round < 50000; round++) {
        const char *once = parsed(apr_pstrcat(pool, "http://", draw_text(pieces, 7), NULL));
        EXPECT(!once || ca_text_same(parsed(once), once), "for %s", once);
    }
}

TEST(campaign_parameters_leave_and_the_rest_keep_their_order)
{
    EXPECT_TEXT(untracked("/?b=1&utm_source=x&a=2&gclid"), "/?b=1&a=2");
    EXPECT_TEXT(untracked("/a?utm_source=x"), "/a");
    EXPECT_TEXT(untracked("/a?"), "/a");
    const char *plain = "/a?gclid2=1&&x=utm_source";
    EXPECT_TRUE(untracked(plain) == plain);
}

TEST(analytics_cookies_are_known_and_logins_are_not)
{
    EXPECT_TRUE(ca_tracking_cookie("_ga", NULL) && ca_tracking_cookie("_ga_X1", NULL));
    const char *const *names =
        LIST("", "_g", "_gate", "PHPSESSID", "wordpress_logged_in_1", "user");
    for (; *names; names++)
        EXPECT(!ca_tracking_cookie(*names, NULL), "for %s", *names);
}

static const char *resolved(const char *reference)
{
    ca_url base = url_of("https://site.test/news/2024/story?page=2");
    return ca_url_resolve(reference, &base, pool);
}

TEST(a_link_leads_where_a_browser_would_go)
{
    const char *const cases[][2] = {{"other", "/news/2024/other"},
                                    {"./other?a=../b#c", "/news/2024/other?a=../b"},
                                    {"../other/", "/news/other/"},
                                    {"..", "/news/"},
                                    {".?a", "/news/2024/?a"},
                                    {"../../../../other", "/other"},
                                    {"/a//b/../.c/...", "/a//.c/..."},
                                    {"?page=3", "/news/2024/story?page=3"},
                                    {"#top", "/news/2024/story?page=2"},
                                    {"a/b:c", "/news/2024/a/b:c"},
                                    {"//SITE.test", "/"},
                                    {"http://site.test.:8080/a/../b", "/b"}};
    for (size_t i = 0; i < CA_COUNT(cases); i++)
        EXPECT_TEXT(resolved(cases[i][0]), cases[i][1]);
}

TEST(a_link_to_another_host_leads_nowhere)
{
    const char *const *links =
        LIST("//other.test/", "http://site.test@other.test/", "https://site.test.other.test/",
             "ftp://site.test/", "mailto:a", "http:a", "//");
    for (; *links; links++)
        EXPECT(!resolved(*links), "for %s", *links);
}

TEST(a_resolved_link_has_no_dots_left_and_means_the_same_page)
{
    for (int round = 0; round < 20000; round++) {
        const char *link = apr_pstrcat(pool, draw_text(LIST("a/", "b.c/", "./", "../", ".../"), 8),
                                       draw_text(LIST("a", ".", "?", "?/../"), 3), NULL);
        const char *target = resolved(apr_pstrcat(pool, "./", link, NULL));
        const char *path = apr_psprintf(pool, "%.*s/", (int)strcspn(target, "?"), target);
        EXPECT(*target == '/' && !strstr(path, "/./") && !strstr(path, "/../"), "for %s", link);
        EXPECT_TEXT(strchr(target, '?'), strchr(link, '?'));
        EXPECT_TEXT(resolved(target), target);
        EXPECT_TEXT(ca_scope_loose_path(target, pool),
                    ca_scope_loose_path(apr_pstrcat(pool, "/news/2024/", link, NULL), pool));
    }
}
