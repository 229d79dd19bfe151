#include "core/figures.h"
#include "core/index_layout.h"
#include "core/json_text.h"
#include "core/metrics.h"
#include "tests/unit/unit.h"

#include <jansson.h>

#define WORKERS 4
#define COUNTS 20000

/* "bypass cookie 3: a 2, b 1|miss absent 1:" */
static const char *told(const ca_index *index)
{
    apr_array_header_t *causes = ca_tally_causes(index, pool), *parts = ca_text_list(pool);
    CA_EACH (const ca_cause, cause, causes) {
        apr_array_header_t *culprits = ca_text_list(pool);
        CA_EACH (const ca_culprit, culprit, cause->culprits)
            ca_text_push(culprits,
                         apr_psprintf(pool, " %s %ld", culprit->name, (long)culprit->count));
        ca_text_push(parts,
                     apr_psprintf(pool, "%s %s %ld:%s", cause->outcome, cause->name,
                                  (long)cause->count, apr_array_pstrcat(pool, culprits, ',')));
    }
    return joined(parts);
}

static const char *draw_letters(void)
{
    return apr_pstrcat(pool, "x", draw_text(LIST("g", "h", "k", "m", "p", "q", "r"), 30), NULL);
}

TEST(causes_and_culprits_come_in_the_order_of_their_counts)
{
    ca_index *index = open_root().index;
    EXPECT_TEXT(told(index), "");
    ca_tally_miss(index, "vary-miss", CA_ACCEPTED);
    for (int i = 0; i < 2; i++)
        ca_tally_miss(index, "stale", CA_ACCEPTED);
    for (int i = 0; i < 3; i++)
        ca_tally_miss(index, "uri-miss", CA_REFUSED(STATUS, "404"));
    for (int i = 0; i < 4; i++)
        ca_tally_bypass(index, CA_REFUSED(COOKIE, i ? "often" : "once"));
    EXPECT_TEXT(told(index), "bypass cookie 4: often 3, once 1|miss status 3: 404 3|"
                             "miss outdated 2:|miss other_variant 1:");
}

TEST(a_cookie_is_kept_only_as_far_as_it_is_everyones)
{
    const char *const names[][2] = {
        {"PHPSESSID", "PHPSESSID"},
        {"wordpress_logged_in_fa5c01", "wordpress_logged_in_*"},
        {"wp-settings-17", "wp-settings-*"},
        {"seen[ann]", "seen*"},
        {"\"\n\xff", "*"},
        {repeat("z", 99), apr_pstrcat(pool, repeat("z", 46), "*", NULL)}};
    ca_index *index = open_root().index;
    for (size_t i = 0; i < CA_COUNT(names); i++) {
        memset(&index->header->tally, 0, sizeof index->header->tally);
        ca_tally_bypass(index, CA_REFUSED(COOKIE, names[i][0]));
        EXPECT_TEXT(told(index), apr_psprintf(pool, "bypass cookie 1: %s 1", names[i][1]));
    }
}

TEST(a_flood_of_rare_names_leaves_the_frequent_one_in_front)
{
    ca_index *index = open_root().index;
    int64_t frequent = 0;
    for (int i = 0; i < COUNTS; i++) {
        bool rare = i < 1000 || draw_below(4);
        frequent += !rare;
        ca_tally_bypass(index, CA_REFUSED(COOKIE, rare ? draw_letters() : "cart"));
    }
    const ca_cause *cause = (ca_cause *)(void *)ca_tally_causes(index, pool)->elts;
    const ca_culprit *first = (ca_culprit *)(void *)cause->culprits->elts;
    EXPECT_NUMBER(cause->count, COUNTS);
    EXPECT_TEXT(first->name, "cart");
    EXPECT(first->count <= frequent && first->count > frequent * 8 / 10, "%ld of %ld",
           (long)first->count, (long)frequent);
}

static bool count_some(void *index)
{
    for (int i = 0; i < COUNTS; i++) {
        ca_tally_save(index, 3);
        ca_tally_bypass(index, CA_REFUSED(COOKIE, "cart"));
    }
    return true;
}

TEST(processes_that_count_together_lose_nothing)
{
    ca_index *index = open_root().index;
    pid_t children[WORKERS];
    ca_tally_bypass(index, CA_REFUSED(COOKIE, "cart"));
    for (int i = 0; i < WORKERS; i++)
        children[i] = start_child(count_some, index);
    for (int i = 0; i < WORKERS; i++)
        EXPECT_TRUE(child_succeeded(children[i]));
    EXPECT_NUMBER(ca_tally_saved(index), 3 * WORKERS * COUNTS);
    EXPECT_TEXT(told(index), "bypass cookie 80001: cart 80001");
}

TEST(a_half_written_name_is_hidden_until_it_is_counted_again)
{
    ca_index *index = open_root().index;
    ca_tally_bypass(index, CA_REFUSED(COOKIE, "a_long_cookie"));
    index->header->tally.culprits[0].name[1] = 0;
    EXPECT_TEXT(told(index), "bypass cookie 1:");
    ca_tally_bypass(index, CA_REFUSED(COOKIE, "a_long_cookie"));
    EXPECT_TEXT(told(index), "bypass cookie 2: a_long_cookie 2");
}

TEST(the_tally_leaves_the_rest_of_version_one_where_it_was)
{
    EXPECT_NUMBER(offsetof(ca_index_header, counters), 1152);
    EXPECT_NUMBER(offsetof(ca_index_header, inbox), 3712);
    EXPECT_TRUE(offsetof(ca_index_header, tally) >= 3712 + sizeof(ca_inbox));
}

TEST(a_damaged_tally_still_gives_json_and_no_negative_metric)
{
    ca_root root = open_root();
    unsigned char *bytes = (void *)&root.index->header->tally;
    for (int round = 0; round < 20; round++) {
        for (size_t i = 0; i < sizeof(ca_index_tally); i++)
            bytes[i] = (unsigned char)draw();
        ca_tally_bypass(root.index, CA_REFUSED(COOKIE, draw_target()));
        ca_figures figures = ca_figures_read(&root, pool);
        json_t *parsed = json_loads(ca_figures_json(&figures, pool), 0, NULL);
        EXPECT_TRUE(json_array_size(json_object_get(parsed, "reasons")) > 0);
        json_decref(parsed);
        EXPECT_TRUE(!strstr(ca_metrics_format(&figures, pool), " -"));
    }
}

TEST(any_text_is_quoted_as_json)
{
    for (int i = 0; i < 2000; i++) {
        const char *text = draw_text(LIST("a", "\"", "\\", "\n", "\xff", "é", "%", "\x7f"), 12);
        json_t *parsed = json_loads(ca_json_quote(text, pool), JSON_DECODE_ANY, NULL);
        EXPECT_TEXT(json_string_value(parsed), ca_json_ascii(text, pool));
        json_decref(parsed);
    }
    EXPECT_TEXT(ca_json_quote("\"é\n", pool), "\"\\\"%C3%A9%0A\"");
}
