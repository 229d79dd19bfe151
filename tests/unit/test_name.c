#include <limits.h>

#include <apr_hash.h>

#include "core/name.h"
#include "tests/unit/unit.h"

static const char *name_of(const char *text)
{
    ca_url url = url_of(text);
    return ca_name_of_url(&url, pool);
}

static ca_url draw_url(void)
{
    ca_url url = draw_below(2) ? url_of("https://example.com:8443") : url_of("/");
    url.target = draw_target();
    if (draw_below(20) == 0)
        url.target = repeat(url.target, CA_LIMIT_URL / strlen(url.target));
    else if (draw_below(10) == 0)
        url.target = apr_pstrcat(pool, url.target, repeat("a", 220 + draw_below(40)), NULL);
    return url;
}

static void expect_to_fit(const char *file)
{
    EXPECT(strlen(file) < PATH_MAX - 1024 && *file != '/' && !strstr(file, "//"), "for %s", file);
    apr_array_header_t *parts = ca_text_split(file, "/", pool);
    CA_EACH (const char *, part, parts)
        EXPECT(strlen(*part) <= NAME_MAX && strcmp(*part, "..") != 0 && strcmp(*part, ".") != 0,
               "for %s", file);
}

TEST(a_name_is_the_type_b_form_under_scheme_and_host)
{
    EXPECT_TEXT(name_of("http://example.com/dir/page.php?k=v"),
                "http@example.com/dir/page.php!k=v");
    EXPECT_TEXT(name_of("https://example.com/"), "https@example.com/!");
    EXPECT_TEXT(name_of("/page.php?k=v"), "page.php!k=v");
}

TEST(no_name_leaves_pages_or_outgrows_the_file_system)
{
    for (int round = 0; round < 20000; round++) {
        ca_url url = draw_url();
        const char *name = ca_name_of_url(&url, pool);
        const char *variant = ca_name_of_variant(name, draw(), pool);
        EXPECT(ca_name_is_safe(name) && ca_name_is_safe(variant), "for %s", url.target);
        EXPECT(!ca_name_is_variant(name) && ca_name_is_variant(variant), "for %s", name);
        expect_to_fit(apr_pstrcat(pool, name, ".html.meta.cmr", NULL));
        expect_to_fit(apr_pstrcat(pool, variant, ".html.meta.cmr", NULL));
    }
}

TEST(the_short_cut_gives_the_same_name)
{
    static const char *const pieces[] = {"/", "/", "a",   "b.php", ".", "?",
                                         "=", "&", "%20", "!",     "~"};
    for (int round = 0; round < 50000; round++) {
        ca_url url = url_of("https://example.com:8443/");
        for (size_t count = draw_below(round % 10 ? 8 : 150); count; count--)
            url.target = apr_pstrcat(pool, url.target,
                                     pieces[draw_below(CA_COUNT(pieces) - round % 3)], NULL);
        if (round % 7 == 0)
            url.target = apr_pstrcat(pool, repeat("/d", draw_below(30)),
                                     repeat("e", draw_below(230)), url.target, NULL);
        if (*url.target == '/')
            EXPECT_TEXT(ca_name_of_url(&url, pool), ca_name_of_any_url(&url, pool));
    }
}

TEST(each_file_of_a_page_leads_back_to_its_name)
{
    static const char *const endings[] = {".html",      ".js",    ".html.cmr",     ".html.gz",
                                          ".html.meta", ".js.br", ".html.meta.cmr"};
    for (size_t round = 0; round < 20000; round++) {
        ca_url url = draw_url();
        const char *name = ca_name_of_url(&url, pool);
        const char *file = apr_pstrcat(pool, name, endings[round % CA_COUNT(endings)], NULL);
        EXPECT_TEXT(ca_name_of_file(file, pool), name);
    }
}

TEST(different_targets_get_different_names)
{
    apr_hash_t *seen = apr_hash_make(pool);
    for (int round = 0; round < 20000; round++) {
        ca_url url = draw_url();
        if (ca_text_ends(url.target, "?"))
            continue;
        const char *name = ca_name_of_url(&url, pool), *text = ca_url_format(&url, pool);
        const char *earlier = apr_hash_get(seen, name, APR_HASH_KEY_STRING);
        EXPECT(!earlier || strcmp(earlier, text) == 0, "%s and %s", earlier, text);
        apr_hash_set(seen, name, APR_HASH_KEY_STRING, text);
    }
}

TEST(a_page_of_every_host_stays_out_of_a_hosts_folder)
{
    EXPECT_TEXT(name_of("/http@example.com/a"), "#/http@example.com/a!");
}

TEST(a_stray_file_belongs_to_no_page)
{
    const char *const *files = LIST("a.html", "a!.txt", "../a!.html", "b/../a!.html", "/a!.html",
                                    "a b!.html", "a!/b.html", "a!.meta");
    for (; *files; files++)
        EXPECT_TEXT(ca_name_of_file(*files, pool), NULL);
}
