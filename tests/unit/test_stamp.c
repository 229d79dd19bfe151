#include "core/index_layout.h"
#include "core/stamp.h"
#include "tests/unit/unit.h"

#define WORKERS 4
#define TICKS 20000

static ca_index *shared;

static apr_time_t begin(void)
{
    shared = open_root().index;
    return ca_stamp_tick(shared);
}

/* `what` is "@tag" or a target. */
static apr_status_t purge(const char *host, const char *what, bool soft)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    if (*what == '@')
        ca_scope_add_tag(scopes, host, what + 1);
    else
        ca_scope_add_target(scopes, host, what);
    ca_scope_soften(scopes, soft ? 0 : scopes->nelts);
    return ca_stamp_scopes(shared, scopes);
}

static apr_time_t since(const char *address, const char *tags, apr_time_t birth, bool soft)
{
    ca_reach reach;
    ca_url url = url_of(address);
    ca_reach_make(&reach, &url, ca_text_split(tags, " ", pool), pool);
    return ca_stamp_since(shared, &reach, birth, soft);
}

static bool is_purged(const char *address, const char *tags, apr_time_t birth)
{
    return since(address, tags, birth, false) != 0;
}

static const char *tag_of(int number)
{
    return apr_psprintf(pool, "@t%d", number);
}

TEST(a_purge_reaches_every_scheme_port_and_spelling)
{
    apr_time_t birth = begin();
    EXPECT_SUCCESS(purge("h", "/a/b?x=1&y=2", false));
    EXPECT_TRUE(is_purged("https://H:8443/a//%62?y=2&x=1&utm_source=z", "", birth));
    EXPECT_TRUE(!is_purged("http://h/a/b?x=1", "", birth));
    EXPECT_TRUE(!is_purged("http://other/a/b?x=1&y=2", "", birth));
}

TEST(a_fill_that_began_before_a_purge_is_covered_and_a_later_one_is_not)
{
    apr_time_t before = begin();
    EXPECT_SUCCESS(purge("h", "@a", false));
    apr_time_t after = ca_stamp_tick(shared), stamp = since("http://h/", "z a", before, false);
    EXPECT_TRUE(before < stamp && stamp < after);
    EXPECT_TRUE(!is_purged("http://h/", "z a", after));
}

TEST(a_purge_on_every_host_reaches_each)
{
    apr_time_t birth = begin();
    EXPECT_SUCCESS(purge(CA_EVERY_HOST, "@a", false));
    EXPECT_SUCCESS(purge(CA_EVERY_HOST, "/b/*", false));
    EXPECT_TRUE(is_purged("http://h/", "a", birth) && is_purged("/", "a", birth));
    EXPECT_TRUE(is_purged("http://i/b/c", "", birth) && !is_purged("http://i/b", "", birth));
}

TEST(a_prefix_of_any_length_reaches_its_pages)
{
    begin();
    for (size_t length = 0; length < CA_LIMIT_PREFIX + 5; length++) {
        apr_time_t birth = ca_stamp_tick(shared);
        const char *path = repeat("a", length);
        EXPECT_SUCCESS(purge("h", apr_psprintf(pool, "/%s*", path), false));
        EXPECT_TRUE(is_purged(apr_psprintf(pool, "http://h/%s", path), "", birth));
        EXPECT_TRUE(!length || !is_purged(apr_psprintf(pool, "http://h/b%s", path), "", birth));
    }
}

TEST(soft_and_hard_purges_are_kept_apart)
{
    apr_time_t birth = begin();
    EXPECT_SUCCESS(purge("h", "/soft*", true));
    EXPECT_SUCCESS(purge("h", "/hard", false));
    EXPECT_TRUE(since("http://h/soft", "", birth, true) && !is_purged("http://h/soft", "", birth));
    EXPECT_TRUE(!since("http://h/hard", "", birth, true) && is_purged("http://h/hard", "", birth));
}

TEST(the_epoch_moves_with_each_purge_and_not_with_a_fill)
{
    begin();
    uint64_t epoch = ca_stamp_epoch(shared);
    ca_stamp_tick(shared);
    EXPECT_NUMBER(ca_stamp_epoch(shared), epoch);
    EXPECT_SUCCESS(purge("h", "@a", true));
    EXPECT_TRUE(ca_stamp_epoch(shared) != epoch);
}

TEST(a_birth_outside_the_indexs_life_is_not_trusted)
{
    apr_time_t now = begin();
    EXPECT_TRUE(is_purged("http://h/", "", ca_stamp_floor(shared) - 1));
    EXPECT_TRUE(is_purged("http://h/", "", now + 1));
    EXPECT_TRUE(!is_purged("http://h/", "", now));
}

TEST(many_purges_hide_none_and_seldom_hit_a_bystander)
{
    apr_time_t birth = begin();
    int count = (1 << shared->scale) / 256, bystanders = 0;
    for (int i = 0; i < count; i++)
        EXPECT_SUCCESS(purge("h", tag_of(i), false));
    for (int i = 0; i < count; i++) {
        EXPECT_TRUE(is_purged("http://h/", tag_of(i) + 1, birth));
        bystanders += is_purged("http://h/", tag_of(count + i) + 1, birth);
    }
    EXPECT(bystanders <= 1, "%d of %d", bystanders, count);
}

static bool tick_away(void *times)
{
    for (int i = 0; i < TICKS; i++)
        ((apr_time_t *)times)[i] = ca_stamp_tick(shared);
    return true;
}

static int compare_times(const void *one, const void *other)
{
    apr_time_t difference = *(const apr_time_t *)one - *(const apr_time_t *)other;
    return (difference > 0) - (difference < 0);
}

TEST(the_clock_never_repeats_across_processes)
{
    pid_t children[WORKERS];
    apr_time_t *times = shared_memory(sizeof(apr_time_t) * WORKERS * TICKS);
    begin();
    for (size_t i = 0; i < WORKERS; i++)
        children[i] = start_child(tick_away, times + i * TICKS);
    for (size_t i = 0; i < WORKERS; i++)
        EXPECT_TRUE(child_succeeded(children[i]));
    qsort(times, (size_t)WORKERS * TICKS, sizeof *times, compare_times);
    for (int i = 1; i < WORKERS * TICKS; i++)
        EXPECT_TRUE(times[i - 1] < times[i]);
}

static bool purge_for_ever(void *acknowledged)
{
    for (atomic_int *count = acknowledged; purge("h", tag_of(*count), false) == APR_SUCCESS;)
        (*count)++;
    return false;
}

TEST(a_killed_process_loses_no_acknowledged_purge_and_costs_no_page)
{
    atomic_int *acknowledged = shared_memory(sizeof *acknowledged);
    apr_time_t birth = begin(), floor = ca_stamp_floor(shared);
    for (int round = 0; round < 30; round++) {
        int first = *acknowledged;
        pid_t child = start_child(purge_for_ever, acknowledged);
        while (*acknowledged == first)
            apr_sleep((apr_interval_time_t)draw_below(300));
        kill_child(child);
        EXPECT_SUCCESS(ca_index_verify(shared));
        EXPECT_NUMBER(ca_stamp_floor(shared), floor);
        for (int i = first; i < *acknowledged; i++)
            EXPECT_TRUE(is_purged("http://h/", tag_of(i) + 1, birth));
    }
}

static void overwrite(size_t offset, size_t size, int kind)
{
    uint64_t *words = (uint64_t *)shared->header + offset / sizeof *words;
    for (size_t i = 0; i < size / sizeof *words; i++)
        words[i] = kind == 0 ? 0 : kind == 1 ? UINT64_MAX : draw();
}

TEST(damaged_stamps_never_bring_a_purged_page_back)
{
    begin();
    for (int kind = 0; kind < 3; kind++) {
        apr_time_t birth = ca_stamp_tick(shared);
        EXPECT_SUCCESS(purge("h", "@a", false));
        overwrite(CA_INDEX_HEADER_SIZE, sizeof(ca_word) << shared->scale, kind);
        EXPECT_TRUE(is_purged("http://h/", "a", birth));
    }
}

TEST(a_page_can_be_cached_again_over_damaged_stamps)
{
    begin();
    overwrite(CA_INDEX_HEADER_SIZE, sizeof(ca_word) << shared->scale, 2);
    int fills = 1;
    while (is_purged("http://h/a", "b c", ca_stamp_tick(shared)) && fills < 100)
        fills++;
    EXPECT(fills <= 2, "it took %d fills", fills);
}

TEST(damage_to_any_word_of_the_header_never_brings_a_purged_page_back)
{
    begin();
    for (size_t offset = 0; offset < offsetof(ca_index_header, prefix_lengths[8]); offset += 8)
        for (int kind = 0; kind < 3; kind++) {
            apr_time_t birth = ca_stamp_tick(shared);
            EXPECT_SUCCESS(purge("h", "/a/*", false));
            overwrite(offset, 8, kind);
            EXPECT(is_purged("http://h/a/b", "", birth), "at %d", (int)offset);
            EXPECT_SUCCESS(ca_index_verify(shared));
            EXPECT(is_purged("http://h/a/b", "", birth), "at %d", (int)offset);
        }
}

TEST(a_truncated_index_purges_everything_and_kills_nobody)
{
    begin();
    const off_t sizes[] = {0, 100, CA_INDEX_HEADER_SIZE};
    for (size_t i = 0; i < CA_COUNT(sizes); i++) {
        apr_time_t birth = ca_stamp_tick(shared);
        EXPECT_TRUE(!is_purged("http://h/", "a", birth));
        EXPECT_SUCCESS(truncate(in_folder("index"), sizes[i]));
        EXPECT_TRUE(is_purged("http://h/", "a", birth));
        EXPECT_SUCCESS(ca_index_verify(shared));
        EXPECT_TRUE(is_purged("http://h/", "a", birth));
    }
}

TEST(a_purge_reaches_a_process_that_still_maps_a_deleted_index)
{
    apr_time_t birth = begin();
    ca_index *reader = shared;
    write_file("pages/a!.html", "page");
    EXPECT_SUCCESS(unlink(in_folder("index")));
    begin();
    EXPECT_SUCCESS(purge("h", "/a", false));
    shared = reader;
    EXPECT_SUCCESS(ca_index_check(reader, apr_time_now()));
    EXPECT_TRUE(is_purged("http://h/a", "", birth));
}

TEST(a_clock_that_was_set_back_brings_no_page_back_through_a_new_index)
{
    begin();
    shared->header->clock = ca_stamp_pack(apr_time_now() + apr_time_from_msec(300));
    apr_time_t birth = ca_stamp_tick(shared);
    EXPECT_SUCCESS(purge("h", "/a", false));
    shared->header->magic = 0;
    EXPECT_SUCCESS(ca_index_verify(shared));
    apr_sleep(apr_time_from_msec(300));
    ca_stamp_tick(shared);
    EXPECT_TRUE(is_purged("http://h/a", "", birth));
}
