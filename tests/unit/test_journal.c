#include <stdatomic.h>

#include "core/journal.h"
#include "core/name.h"
#include "tests/unit/unit.h"

#define WORKERS 3
#define RECORDS 2000

static ca_root root;

static void begin(void)
{
    root = open_root();
    ca_index_set_gauge(root.index, CA_GAUGE_RESCAN, 0);
}

static bool wants_rescan(void)
{
    return ca_index_gauge(root.index, CA_GAUGE_RESCAN) != 0;
}

static ca_record take_one(void)
{
    ca_record record;
    apr_array_header_t *lines = ca_journal_take(&root, pool);
    EXPECT(lines->nelts == 1, "in %s", joined(lines));
    EXPECT(ca_journal_parse(joined(lines), &record, pool), "for %s", joined(lines));
    return record;
}

TEST(any_page_and_any_scope_come_back_as_written)
{
    begin();
    for (int round = 0; round < 500; round++) {
        ca_url url = url_of(draw_target());
        ca_journal_page(&root, ca_name_of_url(&url, pool), pool);
        EXPECT_TEXT(take_one().name, ca_name_of_url(&url, pool));
        apr_array_header_t *scopes = ca_scope_list(pool);
        ca_scope_add_tag(scopes, CA_EVERY_HOST, url.target);
        EXPECT_SUCCESS(ca_journal_invalidate(&root, scopes, pool));
        ca_record record = take_one();
        EXPECT_TEXT(ca_scope_describe(&record.scope, pool), described(scopes));
    }
    EXPECT_NUMBER(ca_index_counter(root.index, CA_COUNTER_INVALIDATIONS), 500);
    EXPECT_TRUE(!wants_rescan());
}

TEST(a_url_to_warm_stays_one_record_whatever_it_holds)
{
    begin();
    ca_url url = url_of("https://h:8443/a b\npage c!");
    ca_journal_warm(&root, &url, "127.0.0.1:8443", pool);
    ca_record record = take_one();
    EXPECT_NUMBER(record.kind, CA_RECORD_WARM);
    EXPECT_TEXT(record.listener, "127.0.0.1:8443");
    EXPECT_TEXT(ca_url_format(&record.url, pool), "https://h:8443/a%20b%0Apage%20c!");
}

TEST(a_record_cut_short_does_not_spoil_the_next)
{
    begin();
    write_file("journal/current", "scope t");
    ca_journal_page(&root, "a!", pool);
    EXPECT_TEXT(joined(ca_journal_take(&root, pool)), "scope t|page a!");
    EXPECT_NUMBER(ca_journal_take(&root, pool)->nelts, 0);
}

TEST(a_line_that_is_no_record_is_refused)
{
    ca_record record;
    const char *const *lines = LIST("", "page", "page ../a!", "page /a!", "page a! b", "scope t h",
                                    "scope x h a", "warm l ftp://h/", "other a");
    for (; *lines; lines++)
        EXPECT(!ca_journal_parse(*lines, &record, pool), "for %s", *lines);
}

TEST(a_full_journal_stops_growing_and_asks_for_a_rescan)
{
    begin();
    write_file("journal/current", repeat("\n", (8 << 20) + 1));
    ca_journal_page(&root, "a!", pool);
    EXPECT_TRUE(wants_rescan());
    EXPECT_NUMBER(ca_journal_take(&root, pool)->nelts, 0);
}

TEST(a_damaged_journal_asks_for_a_rescan)
{
    begin();
    ca_journal_page(&root, "a!", pool);
    EXPECT_SUCCESS(truncate(in_folder("journal/current"), 100));
    ca_journal_take(&root, pool);
    EXPECT_TRUE(wants_rescan());
}

TEST(a_pipe_in_the_place_of_the_journal_holds_up_no_request)
{
    begin();
    EXPECT_SUCCESS(mkfifo(in_folder("journal/current"), 0600));
    ca_journal_page(&root, "a!", pool);
    EXPECT_TRUE(wants_rescan());
}

static bool write_records(void *finished)
{
    for (int i = 0; i < RECORDS; i++)
        ca_journal_page(&root, apr_psprintf(pool, "%d-%d!", getpid(), i), pool);
    atomic_fetch_add((atomic_int *)finished, 1);
    return true;
}

TEST(no_record_is_lost_unnoticed_while_the_daemon_takes_them)
{
    pid_t children[WORKERS];
    atomic_int *finished = shared_memory(sizeof *finished);
    apr_array_header_t *lines = ca_text_list(pool);
    begin();
    for (int i = 0; i < WORKERS; i++)
        children[i] = start_child(write_records, finished);
    for (bool last = false; !last; apr_sleep(500)) {
        last = *finished == WORKERS;
        apr_array_cat(lines, ca_journal_take(&root, pool));
    }
    for (int i = 0; i < WORKERS; i++)
        EXPECT_TRUE(child_succeeded(children[i]));
    ca_text_sort(lines);
    EXPECT(lines->nelts == WORKERS * RECORDS || wants_rescan(), "%d came", lines->nelts);
    EXPECT(lines->nelts > WORKERS * RECORDS - 10, "%d came", lines->nelts);
}
