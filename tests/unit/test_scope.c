#include "tests/unit/unit.h"

static const char *loose(const char *target)
{
    return ca_scope_loose_url(target, pool);
}

static const char *scopes_of(const char *target)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_target(scopes, "h", target);
    return described(scopes);
}

static bool prefix_covers(const char *prefix, const char *target)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_prefix(scopes, "h", prefix);
    CA_EACH (const ca_scope, scope, scopes)
        if (ca_text_starts(ca_scope_loose_path(target, pool), scope->text))
            return true;
    return false;
}

static const char *respell(const char *text)
{
    const char *result = "";
    for (; *text; text++)
        if (*text == '/')
            result = apr_pstrcat(pool, result, "/", draw_text(LIST("/", "./", "x/../"), 2), NULL);
        else if (apr_islower(*text) && draw_below(2))
            result = apr_psprintf(pool, draw_below(2) ? "%s%%%02x" : "%s%%%02X", result, *text);
        else
            result = apr_psprintf(pool, "%s%c", result, *text);
    return result;
}

TEST(every_spelling_of_a_url_has_one_scope)
{
    for (int round = 0; round < 5000; round++) {
        const char *path = draw_text(LIST("m", "n", "/", "%20", "%3F", "!"), 6);
        const char *one = draw_text(LIST("m", "=", "+", "%26", "?"), 4);
        const char *two = draw_text(LIST("n", "=", "m"), 4);
        const char *plain = apr_psprintf(pool, "/%s?%s&%s", path, one, two);
        const char *other =
            respell(apr_psprintf(pool, "/%s?%s&utm_source=m%%26n&%s", path, two, one));
        EXPECT(strcmp(loose(plain), loose(other)) == 0, "%s and %s", plain, other);
    }
}

TEST(different_pages_keep_different_scopes)
{
    const char *const *targets = LIST("/a", "/a/", "/A", "/a?x=1", "/a?x=2", "/a+b", "/a%20b", "/");
    for (; *targets; targets++)
        for (const char *const *other = targets + 1; *other; other++)
            EXPECT(strcmp(loose(*targets), loose(*other)) != 0, "%s and %s", *targets, *other);
}

TEST(a_scopes_text_is_one_word_of_the_journal)
{
    for (int round = 0; round < 20000; round++) {
        apr_array_header_t *scopes = ca_scope_list(pool);
        const char *target = draw_target();
        ca_scope_add_target(scopes, "h", target);
        ca_scope_add_tag(scopes, "h", target);
        CA_EACH (const ca_scope, scope, scopes)
            EXPECT(*scope->text && !strpbrk(scope->text, " \n"), "for %s", target);
    }
}

TEST(a_prefix_covers_its_target_wherever_it_is_cut)
{
    const char *const *pieces = LIST("a", "/", "?", "&", "=", "+", "%20", "%C3", "%2F", "%3F", "!");
    for (int round = 0; round < 20000; round++) {
        const char *target = apr_pstrcat(pool, "/", draw_text(pieces, 8), NULL);
        const char *prefix = apr_pstrndup(pool, target, draw_below(strlen(target) + 1));
        EXPECT(prefix_covers(prefix, target), "%s and %s", prefix, target);
    }
}

TEST(a_type_b_prefix_covers_the_type_a_targets)
{
    EXPECT_TRUE(prefix_covers("/a.php!id=", "/a.php?id=7"));
    EXPECT_TRUE(prefix_covers("/a.php!file=docs~2F", "/a.php?file=docs/x"));
    EXPECT_TRUE(!prefix_covers("/a.php!id=", "/a.php?other=7"));
}

TEST(a_prefix_that_is_too_long_is_shortened)
{
    const char *target = repeat("/abc", 200);
    EXPECT_TRUE(prefix_covers(target, target));
    EXPECT_TRUE(prefix_covers(target, repeat("/abc", 64)));
}

TEST(a_target_is_added_in_each_of_its_readings)
{
    EXPECT_TEXT(scopes_of("/a"), "URL /a on h");
    EXPECT_TEXT(scopes_of("/a/*"), "prefix /a/ on h");
    EXPECT_TEXT(scopes_of("*"), "prefix / on h");
    EXPECT_TEXT(scopes_of("/d,a.php!k=v.html"),
                "URL /d,a.php?k=v on h; URL /d/a.php?k=v on h; URL /d,a.php!k=v.html on h");
}
