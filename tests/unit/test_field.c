#include "core/field.h"
#include "tests/unit/unit.h"

static const char *show_value(const ca_field_member *member)
{
    if (member->type == CA_FIELD_BOOLEAN)
        return member->number ? "true" : "false";
    if (member->type == CA_FIELD_INTEGER)
        return apr_psprintf(pool, "%" APR_INT64_T_FMT, member->number);
    if (member->type == CA_FIELD_STRING)
        return apr_psprintf(pool, "<%s>", member->text);
    return member->type == CA_FIELD_TOKEN ? member->text : "other";
}

static const char *show(const apr_array_header_t *members)
{
    apr_array_header_t *texts = ca_text_list(pool);
    if (!members)
        return NULL;
    CA_EACH (const ca_field_member, member, members)
        ca_text_push(texts, apr_pstrcat(pool, member->key ? member->key : "",
                                        member->key ? "=" : "", show_value(member), NULL));
    return joined(texts);
}

static const char *list(const char *text)
{
    return show(ca_field_parse_list(text, pool));
}

static const char *dictionary(const char *text)
{
    return show(ca_field_parse_dictionary(text, pool));
}

TEST(a_list_gives_each_member_its_type)
{
    EXPECT_TEXT(list(" \"a, \\\"b\\\\\",\t*t/x:y , -999999999999999, ?0"),
                "<a, \"b\\>|*t/x:y|-999999999999999|false");
    EXPECT_TEXT(list("1.5, @1700000000, :YQ==:, %\"%c3%a9\", ( a \"b\";p ), ()"),
                "other|other|other|other|other|other");
    EXPECT_TEXT(list("  "), "");
}

TEST(parameters_are_checked_and_left_out)
{
    EXPECT_TEXT(list("a;x=1; y=\",\";z, b"), "a|b");
    EXPECT_TEXT(list("a;X=1"), NULL);
    EXPECT_TEXT(list("a ;x=1"), NULL);
}

TEST(one_bad_member_spoils_the_list)
{
    const char *const *texts =
        LIST("a,", ",a", "a,,b", "a b", "\"a", "\"a\\", "\"\\n\"", "\"\xc3\xa9\"", "-", "1.",
             "1.2345", "1234567890123456", "1234567890123.0", "?2", "?", ":YQ", "@1.5", "%\"%C3\"",
             "%a", "(a", "(a,b)", "((a))", "(\"a\"\"b\")", "\ta");
    for (; *texts; texts++)
        EXPECT(!list(*texts), "for %s", *texts);
}

TEST(a_dictionary_keeps_bare_and_repeated_keys_in_order)
{
    EXPECT_TEXT(dictionary("max-age=60, no-store;x, private=\"a\", max-age=5"),
                "max-age=60|no-store=true|private=<a>|max-age=5");
}

TEST(a_dictionary_is_stricter_than_cache_control)
{
    for (const char *const *text = LIST("Max-Age=1", "a =1", "a= 1", "a=", "1=a", "a=1,", "a=1 &");
         *text; text++)
        EXPECT(!dictionary(*text), "for %s", *text);
}
