#include <signal.h>
#include <sys/resource.h>

#include "core/name.h"
#include "core/publish.h"
#include "core/stamp.h"
#include "core/store.h"
#include "tests/unit/pages.h"

#define URL "http://h/d/a"
#define NAME "http@h/d/a!"
#define BODY "pages/" NAME ".html"
#define ALL_FILES "a!.html|a!.html.br|a!.html.gz|a!.html.meta"

static ca_root root;
static bool changed;

static ca_page fill(int version)
{
    return page_of(URL, body_of(version), ca_stamp_tick(root.index));
}

static ca_reason offer(ca_page page)
{
    return ca_publish_page(&root, &page, false, &changed, pool).reason;
}

static ca_page stored(const char *name)
{
    ca_page page;
    EXPECT_SUCCESS(ca_store_load(&root, name, &page, pool));
    return page;
}

static bool is_intact(void)
{
    ca_page page;
    return ca_store_load(&root, NAME, &page, pool) == APR_SUCCESS &&
           ca_store_read_bodies(&root, &page, 0, pool);
}

static const char *files_in(const char *path)
{
    return joined(ca_file_list(in_folder(path), pool));
}

static ino_t inode_of(const char *path)
{
    struct stat info;
    EXPECT_SUCCESS(stat(in_folder(path), &info));
    return info.st_ino;
}

TEST(a_page_is_a_plain_file_with_its_copies_beside_it)
{
    root = open_root();
    publish(&root, URL, 1);
    EXPECT_TEXT(read_file(BODY), body_of(1));
    EXPECT_TEXT(files_in("pages/http@h/d"), ALL_FILES);
}

TEST(the_same_body_keeps_its_file_and_validators_and_another_does_not)
{
    root = open_root();
    ca_page first = publish(&root, URL, 1);
    ino_t inode = inode_of(BODY);
    EXPECT_SUCCESS(offer(fill(1)));
    EXPECT_TRUE(!changed && inode_of(BODY) == inode && stored(NAME).born > first.born);
    EXPECT_TEXT(stored(NAME).etag, first.etag);
    EXPECT_SUCCESS(offer(fill(2)));
    EXPECT_TRUE(changed && strcmp(stored(NAME).etag, first.etag) != 0);
    EXPECT_TEXT(files_in("pages/http@h/d"), ALL_FILES);
}

TEST(a_fill_that_a_purge_of_its_tag_overtook_is_not_stored)
{
    root = open_root();
    ca_page slow = fill(1);
    purge_tag(&root, "news");
    EXPECT_NUMBER(offer(slow), CA_REASON_OVERTAKEN);
    EXPECT_TEXT(files_in("pages"), "");
}

TEST(a_slow_fill_neither_replaces_nor_drops_nor_fails_a_later_one)
{
    root = open_root();
    ca_page slow = fill(1);
    publish(&root, URL, 2);
    EXPECT_NUMBER(offer(slow), CA_REASON_OVERTAKEN);
    ca_publish_drop(&root, NAME, slow.born, pool);
    ca_publish_failure(&root, NAME, slow.born, "late", pool);
    EXPECT_TEXT(read_file(BODY), body_of(2));
    EXPECT_NUMBER(stored(NAME).failures, 0);
}

TEST(a_failure_keeps_the_copy_and_is_forgotten_after_a_success)
{
    root = open_root();
    ca_publish_failure(&root, NAME, publish(&root, URL, 1).born, "status 500", pool);
    ca_page failed = stored(NAME);
    EXPECT_TRUE(is_intact() && failed.failures == 1 && failed.hold_until > failed.born);
    EXPECT_TEXT(failed.error, "status 500");
    publish(&root, URL, 1);
    EXPECT_NUMBER(stored(NAME).failures, 0);
}

TEST(damage_to_any_file_is_a_miss_that_the_next_fill_mends)
{
    root = open_root();
    publish(&root, URL, 1);
    for (const char *const *path = LIST(BODY, BODY ".gz", BODY ".br", BODY ".meta"); *path;
         path++) {
        int descriptor = open(in_folder(*path), O_WRONLY);
        EXPECT_NUMBER(pwrite(descriptor, "??", 2, 12), 2);
        close(descriptor);
        EXPECT(!is_intact(), "for %s", *path);
        publish(&root, URL, 1);
        EXPECT(is_intact(), "for %s", *path);
    }
}

TEST(a_write_that_fails_keeps_the_good_copy_and_leaves_no_draft)
{
    root = open_root();
    publish(&root, URL, 1);
    signal(SIGXFSZ, SIG_IGN);
    EXPECT_SUCCESS(setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 16, 1 << 16}));
    EXPECT_NUMBER(offer(page_of(URL, repeat("a", 1 << 17), ca_stamp_tick(root.index))),
                  CA_REASON_UNAVAILABLE);
    EXPECT_TRUE(is_intact());
    EXPECT_TEXT(files_in("pages/http@h/d"), ALL_FILES);
}

TEST(a_page_beyond_the_quota_is_refused)
{
    ca_settings settings = ca_settings_default;
    root = open_root();
    settings.quota = 20000;
    ca_index_publish_settings(root.index, &settings);
    publish(&root, "http://h/other", 1);
    EXPECT_NUMBER(offer(fill(1)), CA_REASON_NO_SPACE);
}

TEST(a_url_has_a_limited_number_of_variants)
{
    root = open_root();
    for (uint64_t variant = 0; variant <= CA_LIMIT_VARIANTS; variant++) {
        ca_page page = page_of(URL, "x", ca_stamp_tick(root.index));
        page.name = ca_name_of_variant(NAME, variant, pool);
        EXPECT_NUMBER(offer(page),
                      variant < CA_LIMIT_VARIANTS ? CA_REASON_NONE : CA_REASON_VARIANTS);
    }
}

TEST(pages_of_any_url_are_stored_and_removed_without_a_trace)
{
    apr_array_header_t *names = ca_text_list(pool);
    root = open_root();
    for (int round = 0; round < 300; round++) {
        const char *target = repeat(draw_target(), draw_below(10) ? 1 : 100);
        ca_page page =
            page_of(target, draw_below(2) ? "x" : body_of(round), ca_stamp_tick(root.index));
        page.url = (ca_url){"http", "h", target};
        page.extension = draw_below(2) ? ".js" : ".html";
        EXPECT(offer(page) == CA_REASON_NONE, "for %s", target);
        EXPECT_TEXT(stored(page.name).md5, page.md5);
        ca_text_push(names, page.name);
    }
    CA_EACH (const char *, name, names)
        ca_publish_drop(&root, *name, INT64_MAX, pool);
    EXPECT_TEXT(files_in("pages"), "");
    EXPECT_TEXT(files_in("."), "index|journal|lock|pages|spool");
    EXPECT_NUMBER(ca_index_gauge(root.index, CA_GAUGE_BYTES), 0);
}

TEST(a_method_that_a_notice_set_outlasts_regeneration)
{
    ca_method method = {CA_METHOD_TIMED, 7};
    root = open_root();
    EXPECT_NUMBER(ca_publish_method(&root, NAME, method, pool), ENOENT);
    publish(&root, URL, 1);
    EXPECT_SUCCESS(ca_publish_method(&root, NAME, method, pool));
    EXPECT_NUMBER(publish(&root, URL, 2).method.seconds, 7);
}

TEST(an_applications_own_file_is_adopted_once_for_each_writing)
{
    ca_url url = url_of("/a.php?v=2");
    ca_method method = {CA_METHOD_NOTIFIED, 0};
    root = open_root();
    EXPECT_NUMBER(ca_publish_adopt(&root, &url, method, pool), ENOENT);
    write_file("pages/a.php!v=2.html", "one");
    EXPECT_SUCCESS(ca_publish_adopt(&root, &url, method, pool));
    EXPECT_NUMBER(ca_publish_adopt(&root, &url, method, pool), EEXIST);
    write_file("pages/a.php!v=2.html", "three");
    EXPECT_SUCCESS(ca_publish_adopt(&root, &url, method, pool));
    EXPECT_NUMBER(stored("a.php!v=2").bodies[CA_ENCODING_IDENTITY].size, 5);
}

TEST(a_link_is_never_adopted)
{
    ca_url url = url_of("/a.php");
    root = open_root();
    ca_root_secret(&root, pool);
    EXPECT_SUCCESS(symlink("../secret", in_folder("pages/a.php!.html")));
    EXPECT_NUMBER(ca_publish_adopt(&root, &url, (ca_method){CA_METHOD_NOTIFIED, 0}, pool), ELOOP);
}
