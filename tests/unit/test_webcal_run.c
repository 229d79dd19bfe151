#include "tests/unit/unit.h"
#include "webcal/knapsack.h"
#include "webcal/runtime.h"

#define START 1e9

static apr_array_header_t *said;
static ca_webcal_documents *documents;
static ca_webcal_runtime *runtime;

static void say(void *context, const char *line)
{
    (void)context;
    ca_text_push(said, apr_pstrdup(pool, line));
}

static void say_removed(void *context, const ca_webcal_document *document)
{
    say(context, document->url);
}

static void loop_back(void *context, const char *peer, const char *data, size_t size)
{
    (void)peer, (void)size;
    say(context, data);
}

static ca_webcal_climate climate(void *context)
{
    (void)context;
    return (ca_webcal_climate){.capacity = 1e6};
}

static void leave_alone(void *context, ca_webcal_document *document)
{
    (void)context, (void)document;
}

static void start_in(apr_pool_t *own, const char *path, const char *text)
{
    const char *report = NULL;
    const ca_webcal_program *program =
        ca_webcal_compile(&(ca_webcal_file){"p.wcl", text, strlen(text)}, 1, &report, pool);
    EXPECT(program, "%s", report);
    said = ca_text_list(pool);
    documents = ca_webcal_documents_make(leave_alone, NULL, pool);
    ca_webcal_host host = {
        .climate = climate, .remove = say_removed, .send = loop_back, .log = say};
    runtime = ca_webcal_start(program, &host, documents, path, START, own);
}

static void start(const char *text)
{
    start_in(pool, NULL, text);
}

static void miss(const char *url, double second)
{
    ca_webcal_hear_request(runtime, &(ca_webcal_request){.url = url, .sender = "visitor"},
                           START + second);
}

static void store(const char *url, double size)
{
    ca_webcal_documents_put(
        documents, &(ca_webcal_document){.name = url, .url = url, .size = size, .footprint = size});
}

/* What has been logged or removed until that second. */
static const char *until(double second)
{
    while (ca_webcal_next_due(runtime) < START + second)
        ca_webcal_advance(runtime, ca_webcal_next_due(runtime));
    ca_webcal_advance(runtime, START + second);
    const char *all = joined(said);
    apr_array_clear(said);
    return all;
}

TEST(each_path_of_a_multi_jump_returns_to_its_own_copy_of_the_caller)
{
    start("FSM A [ Start { Int n = 7; After 1 s -> Jump(B.Wait(1), B.Wait(2));"
          "                Every 10 s -> ( n = n + 1; Log(n); ) } ]"
          "FSM B [ Public Wait(Int t) { After t -> Jump(Back); } Back { EntryCode ( Return; ) } ]");
    EXPECT_TEXT(until(20), "8|8|9|9");
}

TEST(a_statement_that_stands_by_itself_is_entry_code)
{
    start("Log(1); FSM M [ Start { Log(2); Jump(Next); } Next { Log(3); End; After 1 s -> Log(4); "
          "} ]");
    EXPECT_TEXT(until(2), "2|1|3");
}

TEST(buckets_are_cleared_or_kept)
{
    static const char *const cases[][2] = {
        {"Clear", "/a"}, {"Keep", "/a|/b"}, {"Manual", "/a|/a|/a"}};
    for (size_t i = 0; i < CA_COUNT(cases); i++) {
        start(apr_psprintf(pool,
                           "Buckets %s; Event M = Receive HTTP_Request; Event T = Every 5 s;"
                           "M && T | T.time > M.time -> Log(M.URL);",
                           cases[i][0]));
        miss("/a", 1);
        miss("/b", 2);
        EXPECT_TEXT(until(16), cases[i][1]);
    }
}

TEST(within_and_before_bar_what_comes_late)
{
    setenv("TZ", "UTC", 1); /* START is 01:46:40 on a Sunday */
    start("Event M = Receive HTTP_Request; M && Within 10 s -> Log(\"within\");"
          "M && Before 2 am -> Log(\"before\"); At 00:00 Monday -> Log(HourOfDay);");
    miss("/", 9);
    miss("/", 11);
    miss("/", 900);
    EXPECT_TEXT(until(6 * 86400), "within|before|before|0");
}

TEST(a_transition_occurs_when_its_predicate_becomes_true)
{
    start("Int n; Receive HTTP_Request -> n = (n + 1) % 4; n >= 2 -> Log(n);");
    for (int i = 0; i < 8; i++)
        miss("/", i);
    EXPECT_TEXT(until(9), "2|2");
}

TEST(such_that_has_three_options)
{
    static const char *const cases[][2] = {
        {"BYTES", "/b/40|/b/25"}, {"DOCS", "/a/70"}, {"GROUPS", "/b/40|/b/25|/b/10"}};
    for (size_t i = 0; i < CA_COUNT(cases); i++) {
        start(apr_psprintf(pool, "After 1 s -> Remove Till CacheSize <= 81 SuchThat MIN_NUMBER_%s;",
                           cases[i][0]));
        store("/b/10", 10);
        store("/a/70", 70);
        store("/b/25", 25);
        store("/b/40", 40);
        EXPECT_TEXT(until(2), cases[i][1]);
    }
}

static int64_t best_sum(const int64_t *sizes, int count, int64_t need)
{
    if (need <= 0 || !count)
        return need <= 0 ? 0 : INT64_MAX / 2;
    int64_t with = *sizes + best_sum(sizes + 1, count - 1, need - *sizes);
    int64_t without = best_sum(sizes + 1, count - 1, need);
    return CA_MIN(with, without);
}

TEST(the_knapsack_is_exact_when_it_searches_and_close_when_it_does_not)
{
    for (int round = 0; round < 600; round++) {
        int64_t sizes[10], total = 0, sum = 0, smallest = INT64_MAX;
        bool chosen[10];
        for (int i = 10; i-- > 0; total += sizes[i])
            sizes[i] =
                (i < 9 ? sizes[i + 1] : 1) + (int64_t)draw_below(round % 2 ? 50 : 2000000000);
        int64_t need = 1 + (int64_t)draw_below((size_t)total);
        bool searched = webcal_knapsack_choose(sizes, 10, need, chosen, pool);
        for (int i = 0; i < 10; i++) {
            sum += chosen[i] ? sizes[i] : 0;
            smallest = chosen[i] ? sizes[i] : smallest;
        }
        EXPECT_TRUE(searched || round % 2 == 0);
        EXPECT_TRUE(searched ? sum == best_sum(sizes, 10, need)
                             : sum >= need && sum - need < smallest);
    }
}

TEST(a_message_inherits_fields_and_works_out_its_arrows_when_it_is_sent)
{
    start("Cache p; Int n = 1; Message A { Int once = n; Int late <- n; };"
          "Message B : A { String why <- HTTP_Request.URL; }; Message B m;"
          "Receive HTTP_Request -> ( n = 2; Send(m, p); ) Event E = Receive A From p; E -> "
          "Log(E.A);");
    miss("/x", 1);
    const char *letter = until(2);
    ca_webcal_receive(runtime, "p", letter, strlen(letter), START + 3);
    ca_webcal_receive(runtime, "stranger", letter, strlen(letter), START + 3);
    EXPECT_TEXT(until(4),
                "{1, 2, /x}|ignored a message from stranger: that is not a declared peer");
}

TEST(steps_states_and_rows_are_bounded)
{
    start("FSM M [ Start { Every 1 s -> Jump(Start, Start); } ]");
    EXPECT_PART(until(14), "more than 4096 states");
    start("Create Table T(n Int); Insert Into T Values (1);"
          "Every 1 s -> Insert Into T Select n From T Limit 30000; After 30 s -> Log((Select "
          "count(*) From T) <= 100000);"
          "After 40 s -> Log(Select count(*) From T a, T b, T c);");
    const char *log = until(41);
    EXPECT_PART(log, "are dropped|1|");
    EXPECT_PART(log, "more than 1000000 steps");
    start("String s = \"x\"; Every 1 s -> s = s + s;");
    EXPECT_PART(until(20), "a string has 16384 bytes at most");
}

TEST(a_file_of_another_format_is_set_aside)
{
    write_file("policy.db", repeat("not a database", 100));
    start_in(pool, in_folder("policy.db"), "Create Table T(n Int); Log(Select count(*) From T);");
    EXPECT_PART(until(1), "start empty|0");
    EXPECT_PART(read_file("policy.db.old"), "not a database");
}

TEST(successors_are_learned_and_outlast_a_restart)
{
    const char *text =
        "Event M = Receive HTTP_Request; M | M.URL == \"/ask\" -> Log(LearnedNext(\"/page\"));";
    apr_pool_t *own = NULL;
    apr_pool_create(&own, pool);
    start_in(own, in_folder("policy.db"), text);
    for (int i = 0; i < 200; i++) {
        miss("/page", i * 100);
        miss("/style", i * 100 + 1);
    }
    apr_pool_destroy(own);
    start_in(pool, in_folder("policy.db"), text);
    miss("/ask", 1);
    EXPECT_TEXT(until(2), "{/style}");
}
