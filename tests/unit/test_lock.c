#include <stdatomic.h>

#include "core/lock.h"
#include "tests/unit/unit.h"

#define WORKERS 4
#define TURNS 100

static apr_status_t try_lock(ca_lock_kind kind, uint64_t id, apr_interval_time_t patience)
{
    ca_lock lock;
    apr_status_t status = ca_lock_take(&lock, folder, kind, id, patience);
    ca_lock_release(&lock);
    return status;
}

TEST(a_lock_shuts_out_its_own_process_but_no_other_page_or_kind)
{
    ca_lock lock;
    EXPECT_SUCCESS(ca_lock_take(&lock, folder, CA_LOCK_FILL, UINT64_MAX, 0));
    EXPECT_NUMBER(try_lock(CA_LOCK_FILL, UINT64_MAX, 0), APR_TIMEUP);
    EXPECT_SUCCESS(try_lock(CA_LOCK_FILES, UINT64_MAX, 0));
    EXPECT_SUCCESS(try_lock(CA_LOCK_FILL, UINT64_MAX / 2, 0));
    EXPECT_NUMBER(try_lock(CA_LOCK_FILL, UINT64_MAX, 0), APR_TIMEUP);
    ca_lock_release(&lock);
    EXPECT_SUCCESS(try_lock(CA_LOCK_FILL, UINT64_MAX, 0));
}

TEST(a_waiter_gives_up_when_its_patience_ends)
{
    ca_lock lock;
    EXPECT_SUCCESS(ca_lock_take(&lock, folder, CA_LOCK_FILL, 1, 0));
    apr_time_t start = apr_time_now();
    EXPECT_NUMBER(try_lock(CA_LOCK_FILL, 1, apr_time_from_msec(50)), APR_TIMEUP);
    EXPECT_TRUE(apr_time_now() - start >= apr_time_from_msec(50));
}

static bool sleep_for_ever(void *unused)
{
    (void)unused;
    pause();
    return false;
}

static bool hold_for_ever(void *held)
{
    ca_lock lock;
    *(atomic_bool *)held = ca_lock_take(&lock, folder, CA_LOCK_FILL, 1, 0) == APR_SUCCESS;
    return sleep_for_ever(NULL);
}

TEST(a_killed_holder_lets_go)
{
    atomic_bool *held = shared_memory(sizeof *held);
    pid_t child = start_child(hold_for_ever, held);
    while (!*held)
        apr_sleep(1000);
    EXPECT_NUMBER(try_lock(CA_LOCK_FILL, 1, 0), APR_TIMEUP);
    kill_child(child);
    EXPECT_SUCCESS(try_lock(CA_LOCK_FILL, 1, 0));
}

TEST(a_process_that_the_holder_forked_does_not_keep_the_lock)
{
    ca_lock lock;
    EXPECT_SUCCESS(ca_lock_take(&lock, folder, CA_LOCK_FILL, 1, 0));
    pid_t child = start_child(sleep_for_ever, NULL);
    ca_lock_release(&lock);
    EXPECT_SUCCESS(try_lock(CA_LOCK_FILL, 1, 0));
    kill_child(child);
}

static bool count_slowly(void *total)
{
    for (int turn = 0; turn < TURNS; turn++) {
        ca_lock lock;
        if (ca_lock_take(&lock, folder, CA_LOCK_FILES, 1, apr_time_from_sec(60)))
            return false;
        int seen = *(volatile int *)total;
        apr_sleep(10);
        *(volatile int *)total = seen + 1;
        ca_lock_release(&lock);
    }
    return true;
}

TEST(holders_take_turns)
{
    pid_t children[WORKERS];
    int *total = shared_memory(sizeof *total);
    for (int i = 0; i < WORKERS; i++)
        children[i] = start_child(count_slowly, total);
    for (int i = 0; i < WORKERS; i++)
        EXPECT_TRUE(child_succeeded(children[i]));
    EXPECT_NUMBER(*total, WORKERS * TURNS);
}
