#include <pthread.h>
#include <stdatomic.h>

#include "core/hash.h"
#include "core/hot.h"
#include "core/publish.h"
#include "tests/unit/pages.h"

#define URL "http://h/a"
#define NAME "http@h/a!"
#define READERS 3

static ca_root root;
static ca_hot *hot;
static apr_pool_t *holder;
static atomic_bool finished;
static atomic_int reads, wrong_reads;

static void begin(int64_t budget)
{
    root = open_root();
    hot = ca_hot_make(&root, budget, pool);
    EXPECT_SUCCESS(apr_pool_create(&holder, pool));
    publish(&root, URL, 1);
}

static const ca_copy *get(int seconds_on)
{
    return ca_hot_get(hot, NAME, apr_time_now() + apr_time_from_sec(seconds_on), holder);
}

static int version_of(const ca_copy *copy)
{
    return copy && copy->intact ? (int)strtol(copy->page.bodies[0].data, NULL, 10) : 0;
}

static bool is_torn(const ca_copy *copy, apr_pool_t *scratch)
{
    const ca_body *body = &copy->page.bodies[CA_ENCODING_IDENTITY];
    return copy->intact &&
           !strstr(copy->page.etag, ca_hash_md5(body->data, (size_t)body->size, scratch));
}

TEST(a_page_is_read_once_and_a_new_version_is_seen_at_once)
{
    begin(1 << 20);
    const ca_copy *first = get(0);
    EXPECT_TRUE(get(0) == first && get(5) == first);
    publish(&root, URL, 2);
    EXPECT_NUMBER(version_of(get(0)), 2);
    EXPECT_NUMBER(version_of(first), 1);
}

TEST(a_deleted_file_stops_being_served_within_a_second)
{
    begin(1 << 20);
    EXPECT_NUMBER(version_of(get(0)), 1);
    EXPECT_SUCCESS(unlink(in_folder("pages/" NAME ".html")));
    EXPECT_NUMBER(version_of(get(1)), 0);
}

TEST(a_purge_reaches_a_copy_in_memory_at_once)
{
    begin(1 << 20);
    EXPECT_TRUE(!ca_hot_stamps(hot, get(0)).purged);
    purge_tag(&root, "news");
    EXPECT_TRUE(ca_hot_stamps(hot, get(0)).purged);
}

TEST(a_page_beyond_the_budget_is_served_but_not_kept)
{
    begin(0);
    const ca_copy *first = get(0);
    EXPECT_TRUE(version_of(first) == 1 && get(0) != first);
}

TEST(the_daemon_is_reminded_at_most_once_a_second)
{
    begin(1 << 20);
    apr_time_t now = apr_time_now();
    EXPECT_TRUE(ca_hot_may_remind(get(0), now) && !ca_hot_may_remind(get(0), now + 1));
    EXPECT_TRUE(ca_hot_may_remind(get(0), now + apr_time_from_sec(1)));
}

static void *read_on(void *own_pool)
{
    static const char *const names[] = {NAME, "http@h/b!", "http@h/c!"};
    for (size_t turn = 0; !finished; turn++) {
        const char *name = names[turn % CA_COUNT(names)];
        const ca_copy *copy = ca_hot_get(hot, name, apr_time_now(), own_pool);
        wrong_reads +=
            !copy || !copy->intact || is_torn(copy, own_pool) || strcmp(copy->page.name, name) != 0;
        reads++;
        apr_pool_clear(own_pool);
    }
    return NULL;
}

TEST(threads_get_whole_pages_while_they_are_replaced_and_evicted)
{
    pthread_t threads[READERS];
    apr_pool_t *pools[READERS];
    begin(40000);
    publish(&root, "http://h/b", 1);
    publish(&root, "http://h/c", 1);
    for (int i = 0; i < READERS; i++) {
        EXPECT_SUCCESS(apr_pool_create_unmanaged(&pools[i]));
        EXPECT_SUCCESS(pthread_create(&threads[i], NULL, read_on, pools[i]));
    }
    for (int version = 2; version < 200 || reads < 1000; version++)
        publish(&root, URL, version);
    finished = true;
    for (int i = 0; i < READERS; i++) {
        pthread_join(threads[i], NULL);
        apr_pool_destroy(pools[i]);
    }
    EXPECT_NUMBER(wrong_reads, 0);
}

static bool publish_for_ever(void *published)
{
    for (atomic_int *version = published;; (*version)++) {
        bool changed = false;
        ca_page page = page_of(URL, body_of(*version + 1), ca_stamp_tick(root.index));
        if (ca_publish_page(&root, &page, false, &changed, pool).reason)
            return false;
    }
}

TEST(a_killed_writer_leaves_no_torn_page_and_no_older_one)
{
    atomic_int *published = shared_memory(sizeof *published);
    begin(1 << 20);
    for (int round = 1; round <= 60; round++) {
        pid_t child = start_child(publish_for_ever, published);
        apr_sleep((apr_interval_time_t)draw_below(4000));
        kill_child(child);
        const ca_copy *copy = get(round);
        EXPECT_TRUE(copy && !is_torn(copy, pool));
        EXPECT_TRUE(!copy->intact || version_of(copy) >= *published);
    }
}
