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
