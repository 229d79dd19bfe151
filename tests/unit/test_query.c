#include "query/statement.h"
#include "tests/unit/applets.h"
#include "tests/unit/unit.h"

static bool is_contained(const char *narrow, const char *wide)
{
    const ca_applet *applet = books_applet("");
    ca_query query = query_where(applet, narrow), super = query_where(applet, wide);
    return ca_query_contains(&super, &query);
}

TEST(a_more_restrictive_condition_is_contained_and_not_the_reverse)
{
    static const char *const pairs[][2] = {
        {"price <= 10", "price <= 20"},
        {"price < 10", "price <> 10"},
        {"price = 5 AND id > 1", "price BETWEEN 1 AND 9"},
        {"id IN (1, 2)", "id IN (3, 2, 1)"},
        {"id NOT IN (1, 2)", "NOT id = 2"},
        {"NOT (id > 5 OR price > 5)", "id < 9 OR title = a"},
        {"published = 1999-05", "published = 1999"},
        {"title LIKE '%Java Programming%'", "title LIKE %jáva%"},
        {"title LIKE 'ab_%'", "title LIKE a__%"},
        {"title NOT LIKE %a%", "title NOT LIKE %ab%"},
        {"title = 'Smith  '", "title LIKE sm%"},
        {"author > ß", "author >= SS"},
        {"title = 😀", "title IS NOT NULL"},
    };
    for (size_t i = 0; i < CA_COUNT(pairs); i++)
        EXPECT(is_contained(pairs[i][0], pairs[i][1]) && !is_contained(pairs[i][1], pairs[i][0]),
               "%s in %s", pairs[i][0], pairs[i][1]);
}

TEST(what_only_looks_contained_is_not)
{
    static const char *const pairs[][2] = {
        {"title = a", "title LIKE a"},        {"author = ss", "author LIKE s%"},
        {"title LIKE a%", "title LIKE a_%"},  {"title LIKE a_", "title LIKE a\\_"},
        {"price IS NULL", "NOT price > 5"},   {"title < 😀", "title < 😁"},
        {"title = 'a '", "title LIKE 'a %'"}, {"id = 1 OR price = 1", "id = 1"}};
    for (size_t i = 0; i < CA_COUNT(pairs); i++)
        EXPECT(!is_contained(pairs[i][0], pairs[i][1]), "%s in %s", pairs[i][0], pairs[i][1]);
}

TEST(a_pattern_whose_rows_depend_on_the_plan_is_left_to_the_database)
{
    const ca_applet *applet = books_applet("field code text utf8mb4_bin");
    ca_query all = form_of(applet, "").query, start = query_where(applet, "code LIKE a%");
    ca_query inside = query_where(applet, "code LIKE %a%");
    EXPECT_TRUE(ca_query_contains(&all, &inside) && !ca_query_contains(&all, &start));
    EXPECT_TRUE(!ca_query_contains(&start, &start));
}

static bool equals_in(const char *collation, const char *one, const char *other)
{
    const ca_applet *applet = books_applet(apr_pstrcat(pool, "field note text ", collation, NULL));
    ca_query left = query_where(applet, apr_psprintf(pool, "note = '%s'", one));
    ca_query right = query_where(applet, apr_psprintf(pool, "note = '%s'", other));
    return ca_query_contains(&left, &right);
}

TEST(mysql_collations_have_no_padding_and_unknown_ones_compare_nothing)
{
    EXPECT_TRUE(equals_in("utf8mb4_0900_ai_ci", "Straße", "STRASSE"));
    EXPECT_TRUE(equals_in("utf8mb4_uca1400_ai_ci", "a", "a ") &&
                equals_in("utf8mb4_bin", "a", "a "));
    EXPECT_TRUE(!equals_in("utf8mb4_0900_ai_ci", "a", "a "));
    EXPECT_TRUE(!equals_in("utf8mb4_0900_bin", "a", "a "));
    EXPECT_TRUE(!equals_in("utf8mb4_0900_as_ci", "a", "A"));
    EXPECT_TRUE(!equals_in("utf8mb4_tr_0900_ai_ci", "i", "I"));
}

TEST(spellings_of_one_query_are_the_same)
{
    const ca_applet *applet = books_applet("");
    ca_query one = query_where(applet, "id > 1 AND (title = É OR price < 2) AND id >= 2");
    ca_query other = query_where(applet, "not (title <> e and price >= 1.995 or id <= 1.5)");
    EXPECT_TRUE(ca_query_same(&one, &other) && ca_query_hash(&one) == ca_query_hash(&other));
}

TEST(a_statement_holds_no_input)
{
    const ca_applet *applet = books_applet("");
    ca_query query = form_of(applet, "q=50%25'&cost=..3&sort=-price").query;
    ca_statement statement = ca_statement_make(applet, &query, pool);
    EXPECT_PART(statement.text,
                " FROM `books` WHERE (`price` <= ?) AND (`title` LIKE ? OR `author` "
                "LIKE ?) ORDER BY `price` DESC, `id` DESC LIMIT 2001 OFFSET 0");
    EXPECT_TEXT(APR_ARRAY_IDX(statement.constants, 1, const ca_predicate *)->text, "%50\\%'%");
}

static const char *span_of(ca_type type, int scale, const char *typed)
{
    ca_column column = {.type = type, .scale = scale};
    char low[CA_NUMBER_ROOM], high[CA_NUMBER_ROOM];
    ca_span span;
    if (!ca_value_read_typed(&column, typed, &span))
        return NULL;
    return apr_pstrcat(pool, ca_value_format(&column, span.low, low), "|",
                       ca_value_format(&column, span.high, high), NULL);
}

TEST(numbers_and_dates_are_read_as_typed_or_refused)
{
    EXPECT_TEXT(span_of(CA_TYPE_DECIMAL, 2, "-$1,200.5"), "-1200.50|-1200.50");
    EXPECT_TEXT(span_of(CA_TYPE_DECIMAL, 2, ",5 €"), "0.50|0.50");
    EXPECT_TEXT(span_of(CA_TYPE_DECIMAL, 2, "-0.001"), "0.00|-0.01");
    EXPECT_TEXT(span_of(CA_TYPE_DECIMAL, 3, "1,200"), NULL);
    EXPECT_TEXT(span_of(CA_TYPE_DECIMAL, 2, "1.200,50"), NULL);
    EXPECT_TEXT(span_of(CA_TYPE_INTEGER, 0, repeat("9", 37)), NULL);
    EXPECT_TEXT(span_of(CA_TYPE_DATE, 0, "2000/2"), "2000-02-01|2000-02-29");
    EXPECT_TEXT(span_of(CA_TYPE_DATE, 0, "1900-02-29"), NULL);
    EXPECT_TEXT(span_of(CA_TYPE_DATE, 0, "01/02/2024"), NULL);
    EXPECT_TEXT(span_of(CA_TYPE_DATETIME, 1, "1999-08-31T23:59"),
                "1999-08-31 23:59:00.0|1999-08-31 23:59:59.9");
}

static const char *error_in(const char *text)
{
    ca_applet *applet = NULL;
    return ca_applet_parse(text, strlen(text), &applet, pool);
}

TEST(a_wrong_declaration_is_told_by_line_and_cause)
{
    EXPECT_PART(error_in("<html>"), "line 1: a declaration starts with");
    EXPECT_PART(error_in("applet 2"), "another version");
    EXPECT_PART(error_in("applet 1\nview a.b"), "line 2: \"a.b\" is not a name");
    EXPECT_PART(error_in("applet 1\nrows http://h/rows"), "not a path on the form's own host");
    EXPECT_PART(error_in("applet 1\nview a\nfield id int"), "\"key\"");
    EXPECT_PART(error_in(books_declaration("field note text")), "line 14: a text field needs");
    EXPECT_PART(error_in(books_declaration("parameter p like price")), "not a text field");
    EXPECT_PART(error_in(books_declaration("format html")), "needs a template");
}

TEST(a_template_has_no_value_where_it_could_become_code)
{
    static const char *const places[] = {"<script>a = '{{form.q}}'</script>",
                                         "<style>{{form.q}}</style>",
                                         "<p {{form.q}}>",
                                         "<p class={{form.q}}>",
                                         "<p ONCLICK = '{{form.q}}'>",
                                         "<{{form.q}}>",
                                         "<p title=\">\" style=\"{{form.q}}\">",
                                         "<script src='{{form.q}}'>",
                                         "<a href=\" JavaScript:go('{{form.q}}')\">",
                                         "<iframe src='data:text/html,{{form.q}}'>",
                                         "<a href=/search?q=\"{{form.q}}\">",
                                         "<!-- {{form.q}} -->"};
    for (size_t i = 0; i < CA_COUNT(places); i++)
        EXPECT_PART(error_in(books_declaration(apr_pstrcat(pool, "template\n", places[i], NULL))),
                    "line 15: {{form.q}} stands where it could become code");
    EXPECT_PART(error_in(books_declaration("template\n<p {{#next}}>{{/next}}")), "another part");
    EXPECT_PART(error_in(books_declaration("template\n{{title}}")), "between {{#rows}}");
    EXPECT_PART(error_in(books_declaration("template\n{{#rows}}")), "lacks {{/rows}}");
    books_applet("template\n<a href='javascript:go()' class=a title = '{{form.q}}'><img "
                 "src='data:image/png;base64,{{form.q}}'>");
    books_applet("template\n<script></script><option{{#form.q=a}} selected{{/form.q}}>{{form.q}}");
}
