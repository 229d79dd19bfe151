#include <signal.h>
#include <sys/resource.h>

#include "tests/unit/unit.h"

static apr_status_t read_status(const char *name, size_t limit)
{
    char *data = NULL;
    size_t size = 0;
    return ca_file_read(in_folder(name), limit, &data, &size, pool);
}

static uint64_t version(const char *name)
{
    struct stat info;
    EXPECT_SUCCESS(stat(in_folder(name), &info));
    return ca_file_version(&info);
}

TEST(a_file_is_read_up_to_its_limit_and_no_further)
{
    write_file("a", "12345");
    EXPECT_SUCCESS(read_status("a", 5));
    EXPECT_NUMBER(read_status("a", 4), EFBIG);
    EXPECT_NUMBER(read_status("b", 5), ENOENT);
}

TEST(links_pipes_and_folders_are_not_read)
{
    write_file("a", "x");
    EXPECT_SUCCESS(symlink("a", in_folder("link")));
    EXPECT_SUCCESS(mkfifo(in_folder("pipe"), 0600));
    EXPECT_NUMBER(read_status("link", 9), ELOOP);
    EXPECT_NUMBER(read_status("pipe", 9), EINVAL);
    EXPECT_NUMBER(read_status(".", 9), EINVAL);
}

static bool fill_pipe(void *descriptor)
{
    return ca_file_put(*(int *)descriptor, repeat("abc", 100000), 300000) == APR_SUCCESS;
}

TEST(a_pipe_is_drained_whole)
{
    int ends[2];
    char *data = NULL;
    size_t size = 0;
    EXPECT_SUCCESS(pipe(ends));
    pid_t child = start_child(fill_pipe, &ends[1]);
    close(ends[1]);
    EXPECT_SUCCESS(ca_file_drain(ends[0], 300000, &data, &size, pool));
    EXPECT_TEXT(data, repeat("abc", 100000));
    EXPECT_TRUE(child_succeeded(child));
}

TEST(writing_replaces_a_link_and_leaves_its_target)
{
    write_file("target", "kept");
    EXPECT_SUCCESS(symlink("target", in_folder("link")));
    write_file("link", "new");
    EXPECT_TEXT(read_file("target"), "kept");
    EXPECT_TEXT(read_file("link"), "new");
}

TEST(a_replacement_that_fails_keeps_the_old_file_and_leaves_no_draft)
{
    write_file("a", "old");
    signal(SIGXFSZ, SIG_IGN);
    EXPECT_SUCCESS(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, 1 << 20}));
    EXPECT_NUMBER(ca_file_replace(in_folder("a"), repeat("x", 2 << 20), 0600, pool), EFBIG);
    EXPECT_TEXT(read_file("a"), "old");
    EXPECT_TEXT(joined(ca_file_list(folder, pool)), "a");
}

TEST(a_replaced_file_has_a_new_version)
{
    write_file("a", "one");
    uint64_t first = version("a");
    EXPECT_NUMBER(version("a"), first);
    EXPECT_SUCCESS(ca_file_replace(in_folder("a"), "two", 0600, pool));
    EXPECT_TRUE(version("a") != first);
}
