#include "tests/unit/unit.h"
#include "webcal/compile.h"

static const char *report_on(const char *path, const char *text, bool *is_accepted)
{
    const char *report = NULL;
    *is_accepted = ca_webcal_compile(&(ca_webcal_file){path, text, strlen(text)}, 1, &report, pool);
    return report;
}

static void expect_accepted(const char *path, const char *text)
{
    bool is_accepted = false;
    EXPECT_TEXT(report_on(path, text, &is_accepted), "");
    EXPECT_TRUE(is_accepted);
}

static void expect_refused(const char *text, const char *part)
{
    bool is_accepted = true;
    EXPECT_PART(report_on("p.wcl", text, &is_accepted), part);
    EXPECT(!is_accepted, "%s", text);
}

TEST(names_and_types_are_checked)
{
    expect_refused("StoreIf Sise > 1;", "did you mean \"Size\"?");
    expect_refused("StoreIf Size > 3 seconds;", "is a duration, but a size is needed");
    expect_refused("StoreIf Size;", "a condition is needed");
    expect_refused("Int n = \"three\";", "p.wcl:1:9: error: wrong type");
    expect_refused("Every 1 hour -> Delete From Old;", "table \"Old\" is not declared");
    expect_refused("Create Table T(a Int); Insert Into T Values (1, 2);", "2 values");
    expect_refused("Create Table T(a Int); Delete From T Where count(*) > 1;", "SQLite refuses");
    expect_refused("Receive Gossip -> End;", "message \"Gossip\" is not declared");
    expect_refused("Within 3 seconds -> End;", "no event by itself");
    expect_refused("#define A = A && A;\nStoreIf A;", "expands to too much");
    expect_refused("Int a = 1\nInt b;", "p.wcl:1:10: error: the statement does not end");
}

TEST(a_slip_of_syntax_does_not_hide_the_others)
{
    const char *text = "FSM M [ Start { After 1 s -> ( Log(; Jump(Nxt); ) } Next { } ]";
    expect_refused(text, "did not expect \";\"");
    expect_refused(text, "did you mean \"Next\"?");
}

TEST(comments_of_other_languages_are_named_once)
{
    bool is_accepted = true;
    for (const char *const *mark = LIST("# ", "  -- ", "## "); *mark; mark++) {
        const char *text = apr_pstrcat(pool, "StoreIf TRUE;\n", *mark, "it's all\nInt n;", NULL);
        const char *report = report_on("p.wcl", text, &is_accepted);
        EXPECT_PART(report, "start a comment with \"//\"");
        EXPECT_NUMBER(ca_text_split(report, "\n", pool)->nelts, 4);
        EXPECT_TRUE(!is_accepted);
    }
}

TEST(a_removal_that_would_not_stop_gets_a_warning)
{
    bool is_accepted = false;
    EXPECT_PART(report_on("p.r", "Remove Where TRUE OrderBy Size;", &is_accepted),
                "warning: without Till");
    EXPECT_PART(report_on("p.r", "Remove Till CacheSize >= 1 MB;", &is_accepted),
                "warning: removing cannot make this true");
    EXPECT_TRUE(is_accepted);
    expect_accepted("p.r", "Remove Till 1 MB >= CacheSize;");
}

TEST(spellings_vary)
{
    expect_accepted("a.pl", "\xef\xbb\xbfstoreif access_time>1 second\r\n");
    expect_accepted("a.r",
                    "Remove Where ContentType==\"png\" Order By Size Till Cache.Size = 1 MB");
    expect_accepted("a.pr", "Event R = Receive HTTPRequest; R \xe2\x86\x92 If (R.HTTP_Request.URL) "
                            "in {a.example, b.example} Prefetch(\"a.example(2)\", b.example);");
}

TEST(states_must_be_reachable_and_public)
{
    expect_refused("FSM M [ Start { } Lost { } ]", "state \"M.Lost\" is unreachable");
    expect_refused("FSM A [ Start { After 1 s -> Jump(B.Inner); } ] FSM B [ Inner { } ]",
                   "\"B.Inner\" is private");
    expect_accepted("p.wcl",
                    "FSM A [ Start { After 1 s -> Jump(B.Door); } ] FSM B [ Public Door { } ]");
}

TEST(a_wait_needs_a_time_out)
{
    const char *form =
        "FSM M [ Start { After 1 s -> Jump(Wait); } Wait { Receive HTTP_Response -> End; %s } ]";
    expect_refused(apr_psprintf(pool, form, ""), "waits for HTTP_Response with no time-out");
    expect_accepted("p.wcl", apr_psprintf(pool, form, "After 5 s -> End;"));
}

static const char *relay(const char *guard)
{
    return apr_psprintf(
        pool,
        "Cache a; Cache b; Cache c; Cache[] all = Peers; Event E = Receive HTTP_Request;"
        "E -> If %s Send(E.HTTP_Request, all);",
        guard);
}

TEST(forwarding_cycles_are_found)
{
    expect_refused(relay("TRUE"), "forwarding cycle");
    expect_refused(relay("E.sender != a"), "b -> c -> b");
    expect_accepted("p.wcl", relay("E.sender != a && E.sender != b"));
    expect_accepted("p.wcl",
                    "Cache a; Cache b; Message M { Int hops; }; Event E = Receive M;"
                    "E | E.hops < 3 -> ( Message M next(E.hops + 1); Send(next, Peers); )");
}

TEST(a_prefetch_that_a_removal_undoes_is_found)
{
    const char *removal =
        "Remove Where ContentType == \"gif\" Till CacheSize <= 0.5 * MAX_CACHE_SIZE;";
    expect_refused(apr_pstrcat(pool, removal, "At 6 am -> Prefetch \"/a.gif\";", NULL),
                   "singles out");
    expect_accepted("p.wcl", apr_pstrcat(pool, removal, "At 6 am -> Prefetch \"/a.html\";", NULL));
    expect_refused(
        apr_pstrcat(pool, removal, "CacheSize < 0.6 * MAX_CACHE_SIZE -> Prefetch \"/\";", NULL),
        "triggers the prefetch again");
}

TEST(deep_nesting_is_refused)
{
    expect_refused(apr_pstrcat(pool, "Int n = 1", repeat("+1", 50000), ";", NULL), "nested");
    expect_refused(apr_pstrcat(pool, "Int n = ", repeat("(", 50000), NULL), "nest");
}
