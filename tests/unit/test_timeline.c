#include "core/timeline.h"
#include "tests/unit/unit.h"

#define START apr_time_from_sec(1800000000)
#define EVENTS 600

static int64_t hits_in(const ca_root *root, const char *span, apr_time_t now)
{
    apr_array_header_t *periods = ca_timeline_read(root, ca_timeline_span(span), now, pool);
    int64_t hits = 0;
    CA_EACH (const ca_traffic, period, periods)
        hits += period->hits;
    return hits;
}

static void overwrite(off_t at, const void *data, size_t size)
{
    int descriptor = open(in_folder("history"), O_WRONLY);
    EXPECT_NUMBER(pwrite(descriptor, data, size, at), size);
    close(descriptor);
}

static off_t size_of_history(void)
{
    struct stat info;
    EXPECT_SUCCESS(stat(in_folder("history"), &info));
    return info.st_size;
}

static void compare_with_model(const ca_root *root, const ca_span *span, const apr_time_t *times,
                               int count)
{
    apr_array_header_t *periods = ca_timeline_read(root, span, times[count - 1], pool);
    int64_t number = apr_time_sec(times[count - 1]) / span->step - span->periods;
    EXPECT_NUMBER(periods->nelts, span->periods);
    CA_EACH (const ca_traffic, period, periods) {
        int64_t events = 0;
        number++;
        for (int i = 0; i < count; i++)
            events += apr_time_sec(times[i]) / span->step == number;
        ca_traffic wanted = {events, 2 * events, 3 * events, 4 * events};
        EXPECT(memcmp(period, &wanted, sizeof wanted) == 0, "%s, event %d", span->name, count);
    }
}

TEST(each_span_agrees_with_a_list_of_all_events_and_the_file_does_not_grow)
{
    static const int64_t gaps[] = {1, 3, 40, 900, 90000};
    ca_root root = {.path = folder};
    apr_time_t times[EVENTS], now = START;
    for (int i = 0; i < EVENTS; i++) {
        times[i] = now += (apr_time_t)draw_below(apr_time_from_sec(gaps[draw_below(5)]));
        EXPECT_SUCCESS(ca_timeline_add(&root, (ca_traffic){1, 2, 3, 4}, now, pool));
        for (const char *const *name = LIST("10m", "1h", "24h", "7d", "30d"); *name; name++)
            if (i % 50 == 49)
                compare_with_model(&root, ca_timeline_span(*name), times, i + 1);
    }
    EXPECT_NUMBER(size_of_history(), 40336);
}

TEST(a_damaged_byte_loses_traffic_and_invents_none)
{
    ca_root root = {.path = folder};
    for (int i = 0; i < 120; i++)
        ca_timeline_add(&root, (ca_traffic){.hits = 1}, START + apr_time_from_sec(5 * i), pool);
    for (int i = 0; i < 100; i++)
        overwrite((off_t)(16 + draw_below(8000)), &(char){(char)draw()}, 1);
    int64_t hits = hits_in(&root, "10m", START + apr_time_from_sec(599));
    EXPECT(hits > 30 && hits < 120, "%ld", (long)hits);
}

TEST(a_missing_or_foreign_history_is_empty_and_begins_anew)
{
    ca_root root = {.path = folder};
    EXPECT_NUMBER(hits_in(&root, "1h", START), 0);
    write_file("history", "something else entirely");
    EXPECT_NUMBER(hits_in(&root, "1h", START), 0);
    EXPECT_SUCCESS(ca_timeline_add(&root, (ca_traffic){.hits = 7}, START, pool));
    EXPECT_NUMBER(hits_in(&root, "1h", START), 7);
}

TEST(a_history_of_a_later_version_is_left_alone)
{
    ca_root root = {.path = folder};
    ca_timeline_add(&root, (ca_traffic){.hits = 7}, START, pool);
    overwrite(8, &(int64_t){2}, sizeof(int64_t));
    EXPECT_NUMBER(ca_timeline_add(&root, (ca_traffic){.hits = 1}, START, pool), ENOTSUP);
    EXPECT_NUMBER(hits_in(&root, "1h", START), 0);
    overwrite(8, &(int64_t){1}, sizeof(int64_t));
    EXPECT_NUMBER(hits_in(&root, "1h", START), 7);
}
