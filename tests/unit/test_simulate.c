#include "simulate/hyperdb.h"
#include "simulate/log.h"
#include "simulate/program.h"
#include "simulate/source.h"
#include "tests/unit/unit.h"

#define WHEN "[10/Oct/2000:13:55:36 -0700] "
#define GET WHEN "\"GET /a?b=1 HTTP/1.1\" 200 2326"
#define COMBINED "192.0.2.1 - - " GET " \"http://example.com/\" \"Agent \\\" 5\""

static ca_access parsed(const char *line)
{
    ca_access access;
    EXPECT(ca_access_parse(apr_pstrdup(pool, line), 1, &access), "%s", line);
    return access;
}

TEST(a_log_line_gives_its_fields)
{
    ca_access access = parsed(COMBINED);
    EXPECT_TEXT(access.target, "/a?b=1");
    EXPECT_TEXT(access.referrer, "http://example.com/");
    EXPECT_NUMBER(access.size, 2326);
    EXPECT_NUMBER(access.time, apr_time_from_sec(971211336));
    EXPECT_NUMBER(parsed("::1 - - [2000-10-10T22:55:36.250+02:00] \"GET /\" 200 1").time,
                  access.time);
    EXPECT_TRUE(ca_access_counts(&access));
    EXPECT_TEXT(parsed("::1 - - " WHEN "\"GET /a b\\\" HTTP/1.0\" 200 5").target, "/a b\\\"");
    EXPECT_TEXT(parsed("::1 - - " WHEN "\"-\" 408 -").method, "");
}

TEST(a_virtual_host_is_told_from_a_client)
{
    EXPECT_TEXT(parsed("example.com:443 ::1 - - " GET).host, "example.com:443");
    EXPECT_TEXT(parsed("example.com 192.0.2.1 - - " GET).host, "example.com");
    for (const char *const *start = LIST("2001:db8::1 - - ", "client.example - John Smith ",
                                         "192.0.2.1, 192.0.2.2 - - ", "192.0.2.1:5123 - - ");
         *start; start++)
        EXPECT_TEXT(parsed(apr_pstrcat(pool, *start, GET, NULL)).host, NULL);
}

TEST(a_duration_is_found_in_its_usual_forms)
{
    for (const char *const *tail = LIST(" 250000", " 0.250", " 0/250000", " **0/250000**",
                                        " 512 900 D=250000", " \"x\" rt=0.25");
         *tail; tail++)
        EXPECT(parsed(apr_pstrcat(pool, COMBINED, *tail, NULL)).duration == 250000, "%s", *tail);
    for (const char *const *tail = LIST("", " -", " 512 900", " 192.0.2.1", " \"77\""); *tail;
         tail++)
        EXPECT(parsed(apr_pstrcat(pool, COMBINED, *tail, NULL)).duration == -1, "%s", *tail);
}

static const ca_trace *read_text(const char *text, ca_log_reading *reading)
{
    ca_trace *trace = ca_trace_make(pool);
    apr_array_header_t *paths = ca_text_list(pool);
    ca_text_push(paths, in_folder("log"));
    write_file("log", text);
    EXPECT_TEXT(ca_log_read(trace, paths, reading, pool), NULL);
    return trace;
}

TEST(lines_are_whole_wherever_a_piece_of_the_file_ends)
{
    for (const char *const *ending = LIST("\n", "\r\n", "\r"); *ending; ending++) {
        ca_log_reading reading = {0};
        const char *line = apr_pstrcat(pool, COMBINED, *ending, NULL);
        const char *huge = repeat("x", 3 * CA_SOURCE_LONGEST_LINE + draw_below(100));
        const ca_trace *trace = read_text(
            apr_pstrcat(pool, repeat(line, 9000), huge, line, repeat(line, 999), COMBINED, NULL),
            &reading);
        EXPECT_NUMBER(trace->request_count, 10000);
        EXPECT_NUMBER(reading.odd, 1);
        EXPECT_PART(reading.first_odd, "line 9001 ");
    }
}

static const char *logged(const char *client, const char *target, const char *tail)
{
    return apr_psprintf(pool, "%s - - " WHEN "\"GET %s HTTP/1.1\" 200 9%s\n", client, target, tail);
}

TEST(a_request_comes_from_its_referrer_or_else_from_the_visitors_last_document)
{
    const ca_trace *trace =
        read_text(apr_pstrcat(pool, logged("one", "/", ""), logged("two", "/b", ""),
                              logged("one", "/i.png", ""), logged("one", "/c", ""),
                              logged("two", "/c", " \"http://site/b\""),
                              logged("two", "/c", " \"http://site/\""),
                              logged("two", "/c", " \"http://search/\""),
                              logged("two", "/b", " \"-\""), NULL),
                  &(ca_log_reading){0});
    const int32_t wanted[] = {CA_TRACE_NONE, CA_TRACE_NONE, 0, 0, 1, 0,
                              CA_TRACE_NONE, CA_TRACE_NONE};
    for (size_t i = 0; i < CA_COUNT(wanted); i++)
        EXPECT_NUMBER(trace->requests[i].from, wanted[i]);
}

/* By trying every victim. `held` has a bit for each object. */
static int fewest_misses(const ca_trace *trace, int next, unsigned held, int room)
{
    if (next == trace->request_count)
        return 0;
    unsigned asked = 1U << trace->requests[next].object;
    if (held & asked || __builtin_popcount(held) < room)
        return !(held & asked) + fewest_misses(trace, next + 1, held | asked, room);
    int fewest = trace->request_count;
    for (unsigned left = held; left; left &= left - 1) {
        int found = fewest_misses(trace, next + 1, (held ^ (left & -left)) | asked, room);
        fewest = CA_MIN(fewest, found);
    }
    return 1 + fewest;
}

TEST(belady_misses_the_least_that_any_choice_of_victims_can)
{
    for (int round = 0; round < 100; round++) {
        ca_trace *trace = ca_trace_make(pool);
        for (int i = 0; i < 16; i++)
            ca_trace_add_key(trace, apr_itoa(pool, (int)draw_below(6)));
        EXPECT_NUMBER(ca_replay_belady(trace, false, 3, pool).misses,
                      fewest_misses(trace, 0, 0, 3));
    }
}

TEST(lru_k_s_leads_its_family_on_workload_a)
{
    const ca_trace *trace = ca_hyperdb_generate('A', draw(), 20000, pool);
    int64_t capacity = trace->distinct_bytes / 10;
    int64_t misses = ca_replay(trace, &ca_policy_lru_k_s, capacity, pool).misses;
    for (const ca_policy *const *other = ca_policies; *other; other++)
        if (ca_text_starts((*other)->name, "lru-k") && *other != &ca_policy_lru_k_s)
            EXPECT(misses < ca_replay(trace, *other, capacity, pool).misses, "%s", (*other)->name);
}

static double bytes_hit(const ca_trace *trace, const ca_policy *policy)
{
    return ca_replay(trace, policy, trace->distinct_bytes / 10, pool).hit_bytes;
}

TEST(regions_cost_much_on_workload_a_and_little_on_d_where_they_beat_sizes_in_bytes)
{
    const ca_trace *a = ca_hyperdb_generate('A', 1, 30000, pool);
    const ca_trace *d = ca_hyperdb_generate('D', 1, 30000, pool);
    EXPECT_TRUE(bytes_hit(a, &ca_policy_lru_k_c) < 0.9 * bytes_hit(a, &ca_policy_lru_k));
    EXPECT_TRUE(bytes_hit(d, &ca_policy_lru_k_c) > 0.97 * bytes_hit(d, &ca_policy_lru_k));
    EXPECT_TRUE(bytes_hit(d, &ca_policy_lru_k_c) > bytes_hit(d, &ca_policy_lru_k_s));
}

static ca_program_score run_program(const char *text, const ca_trace *trace, int64_t capacity)
{
    const char *report = NULL;
    const ca_webcal_program *program =
        ca_webcal_compile(&(ca_webcal_file){"p.wcl", text, strlen(text)}, 1, &report, pool);
    EXPECT(program, "%s", report);
    setenv("TZ", "UTC", 1);
    ca_program_score result = ca_replay_program(trace, program, capacity, pool);
    EXPECT(!result.faults, "%s", result.last_fault);
    return result;
}

TEST(a_webcal_program_that_says_nothing_or_spells_out_lru_misses_as_lru_does)
{
    const ca_trace *trace = ca_hyperdb_generate('B', draw(), 3000, pool);
    int64_t misses = ca_replay(trace, &ca_policy_lru, 1 << 20, pool).misses;
    EXPECT_NUMBER(run_program("", trace, 1 << 20).score.misses, misses);
    EXPECT_NUMBER(run_program("MAX_CACHE_SIZE = 1 MB;", trace, 1 << 30).score.misses, misses);
    const char *lru = "Remove OrderBy LastAccessed Till CacheSize <= MAX_CACHE_SIZE;";
    EXPECT_NUMBER(run_program(lru, trace, 1 << 20).score.misses, misses);
}

/* Each visit is "HOST HOUR TARGET REFERRER". Every page has 9 bytes, and /slow takes a second. */
static const ca_trace *day_of(const char *const *visits)
{
    const char *log = "";
    for (; *visits; visits++) {
        const char *const *words = (void *)ca_text_split(*visits, " ", pool)->elts;
        log = apr_psprintf(
            pool, "%s%s ::1 - - [01/Feb/2026:%s:00:00 +0000] \"GET %s\" 200 9 \"%s\" \"-\" %d\n",
            log, words[0], words[1], words[2], words[3],
            strcmp(words[2], "/slow") == 0 ? 1000000 : 5);
    }
    return read_text(log, &(ca_log_reading){0});
}

TEST(a_webcal_program_places_removes_and_logs_on_the_clock_of_the_log)
{
    const ca_trace *trace = day_of(LIST("a:443 01 /slow -", "a:443 01 /quick -", "a:443 02 /slow -",
                                        "a:443 02 /quick -", "a:443 09 /slow -"));
    ca_program_score result =
        run_program("StoreIf AccessTime > 50 ms;"
                    "At 05:30 -> ( Log(Select URL From DOC_INFO_TABLE Where NumberOfAccesses = 2);"
                    "              Remove Where Now - LastAccessed > 3 hours; )",
                    trace, 100);
    EXPECT_NUMBER(result.score.misses, 4);
    EXPECT_NUMBER(result.refusals, 2);
    EXPECT_TEXT(joined(result.log), "2026-02-01 05:30:00 https://a/slow");
    EXPECT_NUMBER(run_program("Every 1 minute -> Log(1);", trace, 100).log->nelts,
                  CA_PROGRAM_MOST_LINES);
}

TEST(a_webcal_program_prefetches_on_the_right_virtual_host_and_along_the_links_seen)
{
    const ca_trace *trace =
        day_of(LIST("a:443 01 /x -", "b:8080 01 /x -", "b:8080 01 /y http://b/x", "b:8080 08 /z -",
                    "b:8080 09 /x -", "b:8080 09 /y -"));
    static const struct {
        const char *rule;
        int hits;
    } cases[] = {{"At 05:00 -> Prefetch \"/x\";", 0},
                 {"At 05:00 -> Prefetch \"https://a/y\";", 0},
                 {"At 05:00 -> Prefetch \"/y\";", 1},
                 {"At 05:00 -> Prefetch \"http://b:8080/x\"(1);", 2},
                 {"Event M = Receive HTTP_Request; M | M.Path == \"/z\" -> Prefetch \"/x\";", 1}};
    for (size_t i = 0; i < CA_COUNT(cases); i++) {
        const char *text =
            apr_pstrcat(pool, "At 04:00 -> Remove Where Size > 0;", cases[i].rule, NULL);
        EXPECT(run_program(text, trace, 100).score.misses == 6 - cases[i].hits, "%s", text);
    }
}

TEST(learned_removal_in_webcal_misses_less_than_lru)
{
    const ca_trace *trace = ca_hyperdb_generate('B', 1, 10000, pool);
    const char *text = "Remove OrderBy LearnedValue Till CacheSize <= 0.95 * MAX_CACHE_SIZE;";
    EXPECT_TRUE(run_program(text, trace, 4 << 20).score.misses <
                ca_replay(trace, &ca_policy_lru, 4 << 20, pool).misses);
}
