#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "core/file.h"
#include "core/index_layout.h"
#include "core/stamp.h"
#include "tests/unit/unit.h"

#define WORKERS 4
#define COUNTS 10000

static mode_t mode_of(const char *name)
{
    struct stat info;
    EXPECT_SUCCESS(stat(in_folder(name), &info));
    return info.st_mode & 07777;
}

TEST(an_empty_folder_becomes_a_root)
{
    ca_root root = open_root();
    EXPECT_TEXT(joined(ca_file_list(folder, pool)), "index|journal|lock|pages|spool");
    EXPECT_NUMBER(mode_of("index"), 0600);
    EXPECT_NUMBER(mode_of("pages"), 02770);
    EXPECT_NUMBER(ca_index_gauge(root.index, CA_GAUGE_RESCAN), 1);
}

TEST(a_root_that_cannot_be_made_is_tried_again_later)
{
    ca_root root;
    EXPECT_SUCCESS(ca_root_make(&root, in_folder("parent/root"), pool));
    EXPECT_NUMBER(ca_index_check(root.index, apr_time_now()), ENOENT);
    EXPECT_NUMBER(ca_index_counter(root.index, CA_COUNTER_HITS), 0);
    EXPECT_SUCCESS(mkdir(in_folder("parent"), 0700));
    EXPECT_SUCCESS(ca_index_check(root.index, apr_time_now() + CA_INDEX_TRUST));
}

TEST(an_index_that_does_not_fit_leaves_no_file)
{
    ca_root root;
    signal(SIGXFSZ, SIG_IGN);
    EXPECT_SUCCESS(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 16, 1 << 16}));
    EXPECT_SUCCESS(ca_root_make(&root, folder, pool));
    EXPECT_NUMBER(ca_index_verify(root.index), EFBIG);
    EXPECT_TEXT(joined(ca_file_list(folder, pool)), "journal|lock|pages|spool");
}

static bool open_and_count(void *unused)
{
    (void)unused;
    ca_root root;
    if (ca_root_make(&root, folder, pool) || ca_index_verify(root.index))
        return false;
    for (int i = 0; i < COUNTS; i++)
        ca_index_count(root.index, CA_COUNTER_HITS);
    return true;
}

TEST(processes_that_start_together_share_one_index)
{
    pid_t children[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        children[i] = start_child(open_and_count, NULL);
    for (int i = 0; i < WORKERS; i++)
        EXPECT_TRUE(child_succeeded(children[i]));
    EXPECT_NUMBER(ca_index_counter(open_root().index, CA_COUNTER_HITS), WORKERS * COUNTS);
}

static bool recreate_for_ever(void *index)
{
    while (unlink(in_folder("index")) == 0 && ca_index_verify(index) == APR_SUCCESS)
        continue;
    return false;
}

TEST(a_process_killed_while_it_makes_the_index_leaves_nothing_in_the_way)
{
    ca_root root = open_root();
    for (int round = 0; round < 10; round++) {
        pid_t child = start_child(recreate_for_ever, root.index);
        apr_sleep((apr_interval_time_t)draw_below(20000));
        kill_child(child);
        EXPECT_SUCCESS(ca_index_verify(root.index));
        EXPECT_TEXT(joined(ca_file_list(folder, pool)), "index|journal|lock|pages|spool");
    }
}

static bool use_for_ever(void *index)
{
    for (;;) {
        ca_index_check(index, apr_time_now());
        ca_index_touch(index, draw(), ca_stamp_tick(index), true);
        ca_index_advance(index, draw());
    }
    return false;
}

TEST(busy_processes_outlive_truncation_and_meet_in_the_new_index)
{
    ca_root root = open_root();
    pid_t one = start_child(use_for_ever, root.index),
          other = start_child(use_for_ever, root.index);
    for (int round = 0; round < 10; round++) {
        EXPECT_SUCCESS(truncate(in_folder("index"), (off_t)draw_below(40000)));
        EXPECT_SUCCESS(ca_index_verify(root.index));
        for (uint64_t clock = root.index->header->clock; clock == root.index->header->clock;)
            apr_sleep(1000);
    }
    kill_child(one);
    kill_child(other);
}

static void fail_on_signal(int number)
{
    _exit(number);
}

TEST(truncation_is_survived_after_the_server_has_set_its_own_handler)
{
    open_root();
    signal(SIGBUS, fail_on_signal);
    ca_root root = open_root();
    EXPECT_SUCCESS(truncate(in_folder("index"), 0));
    EXPECT_NUMBER(ca_index_counter(root.index, CA_COUNTER_HITS), 0);
}

static void succeed_on_signal(int number)
{
    _exit(number == SIGBUS ? EXIT_SUCCESS : EXIT_FAILURE);
}

static bool fault_elsewhere(void *unused)
{
    (void)unused;
    signal(SIGBUS, succeed_on_signal);
    ca_index_make(folder, pool);
    ca_index_make(folder, pool);
    int descriptor = open(in_folder("empty"), O_RDONLY);
    (void)*(volatile char *)mmap(NULL, 1, PROT_READ, MAP_SHARED, descriptor, 0);
    return false;
}

TEST(a_bus_error_outside_the_index_goes_to_the_earlier_handler)
{
    write_file("empty", "");
    EXPECT_TRUE(child_succeeded(start_child(fault_elsewhere, NULL)));
}

TEST(a_pipe_or_a_link_in_the_place_of_the_index_is_replaced)
{
    write_file("target", "kept");
    EXPECT_SUCCESS(symlink("target", in_folder("index")));
    open_root();
    EXPECT_TEXT(read_file("target"), "kept");
    EXPECT_SUCCESS(unlink(in_folder("index")));
    EXPECT_SUCCESS(mkfifo(in_folder("index"), 0600));
    open_root();
}

TEST(an_index_in_use_is_trusted_by_a_process_that_sees_another_boot_id)
{
    ca_index *index = open_root().index;
    apr_time_t floor = ca_stamp_floor(index);
    index->header->boot ^= 1;
    EXPECT_NUMBER(ca_stamp_floor(open_root().index), floor);
}

/* After a reboot the file has the same bytes, and nobody maps it. */
static bool outlives_reboot(ca_index *index)
{
    apr_time_t floor = ca_stamp_floor(index);
    index->header->boot ^= 1;
    EXPECT_SUCCESS(unlink(in_folder("index")));
    EXPECT_SUCCESS(
        ca_file_write(in_folder("index"), index->header, ca_index_size(index->scale), 0600));
    return ca_stamp_floor(open_root().index) == floor;
}

TEST(after_a_reboot_only_a_sealed_index_is_trusted)
{
    EXPECT_TRUE(!outlives_reboot(open_root().index));
    ca_index *index = open_root().index;
    ca_index_seal(index);
    EXPECT_TRUE(outlives_reboot(index));
    index = open_root().index;
    EXPECT_SUCCESS(ca_stamp_scopes(index, ca_scope_list(pool)));
    EXPECT_TRUE(!outlives_reboot(index));
}

static bool is_purged(ca_index *index, const char *address, bool pushed, apr_time_t birth)
{
    ca_reach reach;
    ca_url url = url_of(address);
    ca_reach_make(&reach, &url, ca_text_list(pool), pool);
    return pushed ? ca_stamp_since_push(index, &reach, birth)
                  : ca_stamp_since(index, &reach, birth, false);
}

TEST(after_each_crash_the_index_vouches_for_pushed_pages_alone_and_remembers_their_purges)
{
    ca_index *index = open_root().index;
    apr_array_header_t *scopes = ca_scope_list(pool);
    apr_time_t too_early = ca_stamp_floor(index) - 1, birth = ca_stamp_tick(index);
    ca_index_make_lasting(index);
    ca_scope_add_url(scopes, "h", "/purged");
    EXPECT_SUCCESS(ca_stamp_scopes(index, scopes));
    for (int crash = 0; crash < 3; crash++) {
        EXPECT_TRUE(!outlives_reboot(index));
        index = open_root().index;
        ca_index_make_lasting(index);
        EXPECT_TRUE(!is_purged(index, "http://h/kept", true, birth));
        EXPECT_TRUE(is_purged(index, "http://h/kept", true, too_early));
        EXPECT_TRUE(is_purged(index, "http://h/kept", false, birth));
        EXPECT_TRUE(is_purged(index, "http://h/purged", true, birth));
        EXPECT_TRUE(!is_purged(index, "http://h/purged", false, ca_stamp_tick(index)));
    }
}

TEST(a_generation_changes_with_its_page_and_with_the_index)
{
    ca_index *index = open_root().index;
    uint64_t first = ca_index_generation(index, 7), other = ca_index_generation(index, 8);
    ca_index_advance(index, 7);
    EXPECT_TRUE(ca_index_generation(index, 7) != first && ca_index_generation(index, 8) == other);
    EXPECT_SUCCESS(unlink(in_folder("index")));
    EXPECT_SUCCESS(ca_index_verify(index));
    EXPECT_TRUE(ca_index_generation(index, 8) != other);
}

TEST(use_counts_hits_and_a_full_set_forgets_its_coldest_page)
{
    ca_index *index = open_root().index;
    for (uint64_t page = 1; page <= 4; page++)
        ca_index_touch(index, page << 40, (apr_time_t)page, true);
    ca_index_touch(index, 1ULL << 40, 5, true);
    ca_index_touch(index, 5ULL << 40, 6, false);
    EXPECT_NUMBER(ca_index_use(index, 1ULL << 40).hits, 2);
    EXPECT_NUMBER(ca_index_use(index, 2ULL << 40).last_access, 0);
    EXPECT_NUMBER(ca_index_use(index, 5ULL << 40).hits, 0);
    EXPECT_NUMBER(ca_index_use(index, 5ULL << 40).last_access, 6);
}

TEST(a_pass_holds_for_its_own_page_until_it_ends)
{
    ca_index *index = open_root().index;
    apr_time_t now = apr_time_now(), until = now + apr_time_from_sec(10);
    uint64_t id = draw();
    ca_index_set_pass(index, id, CA_REASON_PRIVATE, until);
    EXPECT_NUMBER(ca_index_pass(index, id, now), CA_REASON_PRIVATE);
    EXPECT_NUMBER(ca_index_pass(index, id ^ 1ULL << 63, now), CA_REASON_NONE);
    EXPECT_NUMBER(ca_index_pass(index, id, until), CA_REASON_NONE);
    ca_index_set_pass(index, id, CA_REASON_NONE, until);
    EXPECT_NUMBER(ca_index_pass(index, id, now), CA_REASON_NONE);
}

TEST(published_settings_are_shared_and_damaged_ones_give_way_to_the_defaults)
{
    ca_index *index = open_root().index;
    ca_settings settings = ca_settings_default, found;
    settings.quota = 12345;
    ca_index_publish_settings(index, &settings);
    ca_index_settings(open_root().index, &found);
    EXPECT_NUMBER(found.quota, 12345);
    index->header->settings[1] = -1;
    ca_index_settings(index, &found);
    EXPECT_NUMBER(found.quota, ca_settings_default.quota);
}

TEST(the_daemon_runs_while_its_heartbeat_is_recent_and_believable)
{
    ca_index *index = open_root().index;
    apr_time_t now = apr_time_now();
    ca_index_set_gauge(index, CA_GAUGE_HEARTBEAT, now);
    EXPECT_TRUE(ca_index_daemon_runs(index, now - apr_time_from_sec(60)));
    EXPECT_TRUE(!ca_index_daemon_runs(index, now + apr_time_from_sec(4)));
    ca_index_set_gauge(index, CA_GAUGE_HEARTBEAT, INT64_MAX);
    EXPECT_TRUE(!ca_index_daemon_runs(index, now));
}

TEST(the_secret_is_private_and_stays_until_it_is_damaged)
{
    ca_root root = open_root();
    const char *secret = ca_root_secret(&root, pool);
    EXPECT_TRUE(secret && strlen(secret) == 64);
    EXPECT_NUMBER(mode_of("secret"), 0600);
    EXPECT_TEXT(ca_root_secret(&root, pool), secret);
    write_file("secret", "");
    const char *next = ca_root_secret(&root, pool);
    EXPECT_TRUE(next && strlen(next) == 64 && strcmp(next, secret) != 0);
}
