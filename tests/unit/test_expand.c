#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <time.h>

#include "core/expand.h"
#include "tests/unit/unit.h"

static const char *show(const char *error, const ca_expansion *expansion)
{
    if (error)
        return error;
    apr_array_header_t *words = apr_array_copy(pool, expansion->literals);
    CA_EACH (const char *, prefix, expansion->prefixes)
        ca_text_push(words, apr_pstrcat(pool, *prefix, "*", NULL));
    return apr_pstrcat(pool, expansion->everything ? "everything" : joined(words),
                       expansion->widened ? " (widened)" : "", NULL);
}

static const char *tags(const char *pattern)
{
    ca_expansion expansion;
    return show(ca_expand_tags(pattern, &expansion, pool), &expansion);
}

static const char *targets(const char *pattern, bool rooted)
{
    ca_expansion expansion;
    return show(ca_expand_targets(pattern, rooted, &expansion, pool), &expansion);
}

static const char *hosts(const char *pattern)
{
    ca_expansion expansion;
    return show(ca_expand_hosts(pattern, &expansion, pool), &expansion);
}

TEST(the_plugins_tag_patterns_are_followed_exactly)
{
    EXPECT_TEXT(tags("((^|,)cat_p_1(,|$))|((^|,)cat_c_2(,|$))"), "cat_c_2|cat_p_1");
    EXPECT_TEXT(tags("p-1|home"), "home|p-1");
    EXPECT_TEXT(tags("(post\\-1|a\\.b)(,.+)?$"), "a.b|post-1");
    EXPECT_TEXT(tags("(^|,)(a|b)(,|$)"), "a|b");
    EXPECT_TEXT(tags("config:system.site node:1|node_list"), "config:system.site|node:1|node_list");
    EXPECT_TEXT(tags("(^|\\s)node:1(\\s|$)|\\bnode:2\\b"), "node:1|node:2");
    EXPECT_TEXT(tags(".*"), "everything");
}

TEST(small_classes_and_options_are_spelled_out)
{
    EXPECT_TEXT(tags("^p-[1-3]$|posts?"), "p-1|p-2|p-3|post|posts");
}

TEST(a_tag_with_an_open_end_widens_to_everything)
{
    for (const char *const *pattern =
             LIST("cat_.*", "a|b\\d+", "(?i)a", "(?!a)b", "(a)\\1", "[^a]", "a{2}", "\\x41");
         *pattern; pattern++)
        EXPECT_TEXT(tags(*pattern), "everything (widened)");
}

TEST(target_patterns_become_prefixes_and_urls)
{
    EXPECT_TEXT(targets("/news/.*", true), "/news/*");
    EXPECT_TEXT(targets("^/(a|b)/|^/c\\.php$", false), "/c.php|/a/*|/b/*");
    EXPECT_TEXT(targets("^/news/\\d+/comments", false), "/news/* (widened)");
    EXPECT_TEXT(targets("/v1.2/.*", true), "/v1* (widened)");
}

TEST(a_pattern_that_may_match_anywhere_widens_to_everything)
{
    EXPECT_TEXT(targets("/comments", false), "everything (widened)");
    EXPECT_TEXT(targets(".*\\.png$", false), "everything (widened)");
    EXPECT_TEXT(targets("^.*$", false), "everything");
}

TEST(only_anchored_hosts_are_literal)
{
    EXPECT_TEXT(hosts("^(www\\.)?a\\.example$"), "a.example|www.a.example");
    EXPECT_TEXT(hosts("a\\.example$"), "everything (widened)");
}

TEST(a_malformed_pattern_is_refused_with_its_fault)
{
    EXPECT_PART(tags(""), "empty");
    EXPECT_PART(tags("(a"), "( without");
    EXPECT_PART(tags("a)"), ") without");
    EXPECT_PART(tags("[a"), "[ without");
    EXPECT_PART(tags("[b-a]"), "backwards");
    EXPECT_PART(tags("a\\"), "backslash");
    EXPECT_PART(tags("*"), "nothing to repeat");
    EXPECT_PART(tags("a\1"), "control character");
}

TEST(each_limit_is_reached_and_not_passed)
{
    const char *open = repeat("(", CA_LIMIT_PATTERN_DEPTH);
    const char *close = repeat(")", CA_LIMIT_PATTERN_DEPTH);
    EXPECT_TEXT(tags(apr_psprintf(pool, "%sa%s", open, close)), "a");
    EXPECT_PART(tags(apr_psprintf(pool, "(%sa%s)", open, close)), "nests more than 16");
    EXPECT_TEXT(tags(repeat("a|", CA_LIMIT_PATTERN / 2)), "a");
    EXPECT_PART(tags(repeat("a", CA_LIMIT_PATTERN + 1)), "longer than 16384");
    EXPECT_PART(tags("(^|,)[0-9a-f][0-9a-f][0-9a-f](,|$)"), "000|001|");
    EXPECT_PART(tags("[0-9a-f][0-9a-f][0-9a-f]|x"), "more than 4096");
}

TEST(the_longest_patterns_of_plugins_are_within_the_limits)
{
    const char *magento = "((^|,)a(,|$))";
    for (int i = 0; strlen(magento) < CA_LIMIT_PATTERN - 30; i++)
        magento = apr_psprintf(pool, "%s|((^|,)cat_p_%d(,|$))", magento, i);
    EXPECT_PART(tags(magento), "|cat_p_700|");
    EXPECT_PART(tags(apr_psprintf(pool, "(^|,)(%s)(,|$)", numbered(3000, '|'))), "|tbb7|");
}

TEST(a_pattern_built_to_explode_is_answered_at_once)
{
    clock_t start = clock();
    EXPECT_PART(tags(repeat("(a|b)", 3000)), "split it up");
    EXPECT_PART(tags(repeat("a?", 8000)), "split it up");
    EXPECT_PART(tags(repeat("\\.", 8000)), "split it up");
    EXPECT_PART(tags(repeat("([a-p][a-p][a-p])*", 900)), "split it up");
    EXPECT_TEXT(tags("^(a+)+$"), "everything (widened)");
    EXPECT_TRUE(clock() - start < 2 * CLOCKS_PER_SEC);
}

static const char *draw_pattern(const char *start)
{
    const char *const *pieces =
        LIST("a", "a", "b", "b", "ab", "/", ",", "|", "(", ")", "(a|b)", "(?:a|,)", "(^|,)",
             "(,|$)", "^", "$", ".", ".*", "?", "?", "*", "+", "{2}", "{0,1}", "[ab]", "[^a]",
             "[a-b,]", "[]a]", "\\w", "\\b", "\\/", "\\s", "(?=a)", "\\1");
    return apr_pstrcat(pool, start, draw_text(pieces, 6), NULL);
}

static pcre2_code *compile(const char *pattern, uint32_t options)
{
    int error = 0;
    size_t offset = 0;
    return pcre2_compile((PCRE2_SPTR)pattern, strlen(pattern), options, &error, &offset, NULL);
}

static bool matches(const pcre2_code *code, const char *text)
{
    static pcre2_match_data *match;
    match = match ? match : pcre2_match_data_create(16, NULL);
    return pcre2_match(code, (PCRE2_SPTR)text, strlen(text), 0, 0, match, NULL) >= 0;
}

static bool covers(const ca_expansion *expansion, const char *text)
{
    CA_EACH (const char *, literal, expansion->literals)
        if (strcmp(*literal, text) == 0)
            return true;
    CA_EACH (const char *, prefix, expansion->prefixes)
        if (ca_text_starts(text, *prefix))
            return true;
    return expansion->everything;
}

static bool covers_any(const ca_expansion *expansion, const char *list)
{
    apr_array_header_t *names = ca_text_split(list, ",", pool);
    CA_EACH (const char *, name, names)
        if (covers(expansion, *name))
            return true;
    return expansion->everything;
}

static apr_array_header_t *draw_subjects(const char *start, const char *const *pieces)
{
    apr_array_header_t *subjects = ca_text_list(pool);
    for (int i = 0; i < 400; i++)
        ca_text_push(subjects, apr_pstrcat(pool, start, draw_text(pieces, 4), NULL));
    ca_text_sort(subjects);
    return subjects;
}

TEST(targets_are_never_narrower_than_pcre2_and_exact_unless_widened)
{
    int compared = 0;
    apr_array_header_t *subjects = draw_subjects("/", LIST("a", "b", "/", ","));
    for (int round = 0; round < 10000; round++) {
        bool rooted = draw_below(2);
        const char *pattern = draw_pattern(draw_below(2) ? "^/" : "/");
        pcre2_code *code = compile(pattern, rooted ? PCRE2_ANCHORED : 0);
        ca_expansion expansion;
        const char *error = ca_expand_targets(pattern, rooted, &expansion, pool);
        if (!code)
            continue;
        EXPECT(!error, "%s: %s", pattern, error);
        CA_EACH (const char *, target, subjects) {
            bool wanted = matches(code, *target), found = covers(&expansion, *target);
            EXPECT(found == wanted || (found && expansion.widened), "%s on %s", pattern, *target);
            compared += wanted && !expansion.everything;
        }
        pcre2_code_free(code);
    }
    EXPECT(compared > 10000, "only %d", compared);
}

TEST(tags_are_never_narrower_than_pcre2_on_whole_tags)
{
    int compared = 0;
    apr_array_header_t *subjects = draw_subjects("", LIST("a", "b", "/", ","));
    for (int round = 0; round < 10000; round++) {
        const char *pattern = draw_pattern(draw_below(2) ? "(^|,)" : "()");
        pcre2_code *code = compile(pattern, PCRE2_ANCHORED | PCRE2_ENDANCHORED);
        ca_expansion expansion;
        const char *error = ca_expand_tags(pattern, &expansion, pool);
        if (!code)
            continue;
        EXPECT(!error, "%s: %s", pattern, error);
        CA_EACH (const char *, list, subjects)
            if (!expansion.everything && matches(code, *list)) {
                EXPECT(covers_any(&expansion, *list), "%s on %s", pattern, *list);
                compared++;
            }
        pcre2_code_free(code);
    }
    EXPECT(compared > 1000, "only %d", compared);
}
