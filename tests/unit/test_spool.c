#include <pthread.h>
#include <utime.h>

#include "core/spool.h"
#include "tests/unit/unit.h"

#define SENDERS 4
#define NOTICES 1000

static apr_array_header_t *waiting_texts(void)
{
    apr_array_header_t *paths = ca_spool_waiting(folder, pool);
    CA_EACH (const char *, path, paths)
        *path = read_file(*path + strlen(folder));
    return paths;
}

TEST(notices_wait_in_the_order_sent)
{
    EXPECT_SUCCESS(ca_root_prepare(folder, pool));
    apr_array_header_t *notices = ca_text_split(numbered(200, '|'), "|", pool);
    CA_EACH (const char *, notice, notices)
        EXPECT_SUCCESS(ca_spool_send(folder, *notice, pool));
    EXPECT_TEXT(joined(waiting_texts()), joined(notices));
}

TEST(the_daemons_group_can_read_a_notice_whatever_the_senders_umask)
{
    struct stat info;
    EXPECT_SUCCESS(ca_root_prepare(folder, pool));
    umask(077);
    EXPECT_SUCCESS(ca_spool_send(folder, "@a:N", pool));
    EXPECT_SUCCESS(stat(joined(ca_spool_waiting(folder, pool)), &info));
    EXPECT_NUMBER(info.st_mode & 0777, 0640);
}

TEST(a_sender_is_told_when_there_is_no_spool)
{
    EXPECT_NUMBER(ca_spool_send(folder, "@a:N", pool), ENOENT);
    EXPECT_NUMBER(ca_spool_waiting(folder, pool)->nelts, 0);
}

TEST(a_draft_is_never_read_and_is_removed_once_abandoned)
{
    EXPECT_SUCCESS(ca_root_prepare(folder, pool));
    write_file("spool/.new", "@a");
    write_file("spool/.old", "@b");
    EXPECT_SUCCESS(utime(in_folder("spool/.old"), &(struct utimbuf){1, 1}));
    EXPECT_NUMBER(ca_spool_waiting(folder, pool)->nelts, 0);
    EXPECT_TEXT(joined(ca_file_list(in_folder("spool"), pool)), ".new");
}

static void *send_many(void *own_pool)
{
    for (int i = 0; i < NOTICES; i++)
        ca_spool_send(folder, "@a:N", own_pool);
    return NULL;
}

TEST(threads_that_send_at_once_lose_nothing)
{
    pthread_t threads[SENDERS];
    apr_pool_t *pools[SENDERS];
    EXPECT_SUCCESS(ca_root_prepare(folder, pool));
    for (int i = 0; i < SENDERS; i++) {
        EXPECT_SUCCESS(apr_pool_create_unmanaged(&pools[i]));
        EXPECT_SUCCESS(pthread_create(&threads[i], NULL, send_many, pools[i]));
    }
    for (int i = 0; i < SENDERS; i++) {
        pthread_join(threads[i], NULL);
        apr_pool_destroy(pools[i]);
    }
    EXPECT_NUMBER(ca_spool_waiting(folder, pool)->nelts, SENDERS * NOTICES);
}
