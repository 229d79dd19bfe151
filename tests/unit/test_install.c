#include "core/hash.h"
#include "core/hot.h"
#include "core/install.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/plan.h"
#include "core/standing.h"
#include "core/store.h"
#include "tests/unit/pages.h"

#define ADDRESS "http://example.com/page"

static ca_installation begin(const ca_root *root, ca_source source)
{
    return (ca_installation){url_of(ADDRESS), source, ca_stamp_tick(root->index), true, NULL};
}

static ca_installed install(const ca_root *root, ca_installation how, const char *headers,
                            const char *body)
{
    ca_page page;
    ca_content *content = ca_content_make(root, CA_LIMIT_BODY, pool);
    EXPECT_NUMBER(ca_install_admit(&how, 200, headers_of(headers), &page, pool).reason, 0);
    EXPECT_SUCCESS(ca_content_add(content, body, strlen(body)));
    return ca_install_page(root, &how, &page, content, pool);
}

static ca_page stored(const ca_root *root)
{
    ca_page page;
    ca_url url = url_of(ADDRESS);
    EXPECT_SUCCESS(ca_store_load(root, ca_name_of_url(&url, pool), &page, pool));
    EXPECT_TRUE(ca_store_read_bodies(root, &page, CA_LIMIT_BODY, pool));
    return page;
}

static const char *stored_text(const ca_root *root)
{
    ca_body body = stored(root).bodies[CA_ENCODING_IDENTITY];
    return apr_pstrmemdup(pool, body.data, (size_t)body.size);
}

TEST(in_any_order_of_delivery_the_highest_edition_stays)
{
    ca_root root = open_root();
    int highest = 0;
    for (int i = 0; i < 200; i++) {
        int edition = 1 + i / 2 + (int)draw_below(20);
        const char *headers = apr_psprintf(pool, "CacheAware-Version: %d", edition);
        ca_installed result =
            install(&root, begin(&root, CA_SOURCE_COPY), headers, body_of(edition));
        EXPECT_NUMBER(result.outcome == CA_INSTALL_KEPT, edition < highest);
        highest = CA_MAX(highest, edition);
        EXPECT_TEXT(stored_text(&root), body_of(highest));
    }
}

TEST(a_page_that_was_purged_on_its_way_is_refused)
{
    ca_root root = open_root();
    ca_installation how = begin(&root, CA_SOURCE_COPY);
    purge_tag(&root, "news");
    EXPECT_NUMBER(install(&root, how, "CacheAware-Tags: news", "x").refusal.reason,
                  CA_REASON_OVERTAKEN);
    EXPECT_NUMBER(install(&root, how, "CacheAware-Tags: other", "x").outcome, CA_INSTALL_CREATED);
}

TEST(a_body_is_the_same_on_either_side_of_the_memory_limit)
{
    ca_root root = open_root();
    for (size_t size = CA_HOT_LARGEST_BODY - 1; size <= CA_HOT_LARGEST_BODY + 1; size++) {
        const char *body = repeat("x", size);
        install(&root, begin(&root, CA_SOURCE_PUSH), "", body);
        EXPECT_TRUE(strcmp(stored_text(&root), body) == 0);
        EXPECT_TEXT(stored(&root).md5, ca_hash_md5(body, size, pool));
    }
    EXPECT_NUMBER(ca_index_gauge(root.index, CA_GAUGE_BYTES),
                  ca_store_footprint(&root, stored(&root).name, pool));
}

TEST(content_comes_from_a_stretch_of_a_file_and_within_its_limit)
{
    ca_root root = open_root();
    ca_page page;
    write_file("bundle", "..body..");
    int file = open(in_folder("bundle"), O_RDONLY);
    ca_content *content = ca_content_make(&root, 6, pool);
    EXPECT_SUCCESS(ca_content_add_file(content, file, 2, 4));
    ca_content_finish(content, &page);
    EXPECT_TEXT(page.md5, ca_hash_md5("body", 4, pool));
    EXPECT_NUMBER(ca_content_add_file(content, file, 0, 3), EMSGSIZE);
    EXPECT_NUMBER(ca_content_add_file(content, file, 7, 2), ENODATA);
}

TEST(a_file_that_cannot_be_linked_is_copied)
{
    ca_root root = open_root();
    ca_page page = page_of(ADDRESS, "copied", ca_stamp_tick(root.index));
    write_file("unlinked", "copied");
    int file = open(in_folder("unlinked"), O_RDONLY);
    unlink(in_folder("unlinked"));
    EXPECT_SUCCESS(ca_store_save_from(&root, &page, file, pool));
    EXPECT_TEXT(stored_text(&root), "copied");
}

TEST(files_that_lost_their_metadata_are_all_replaced)
{
    ca_root root = open_root();
    ca_page old = publish(&root, ADDRESS, 1);
    const char *packed = ca_store_path(&root, &old, CA_ENCODING_GZIP, pool);
    EXPECT_SUCCESS(unlink(
        apr_pstrcat(pool, ca_store_path(&root, &old, CA_ENCODING_IDENTITY, pool), ".meta", NULL)));
    EXPECT_SUCCESS(access(packed, F_OK));
    install(&root, begin(&root, CA_SOURCE_PUSH), "", "new");
    EXPECT_TEXT(stored_text(&root), "new");
    EXPECT_TRUE(access(packed, F_OK) != 0);
}

static ca_plan_action plan_after(const ca_page *page, ca_stamps stamps, int64_t seconds)
{
    apr_time_t now = page->rendered + apr_time_from_sec(seconds);
    return ca_plan_make(page, true, stamps, (ca_use){100, now}, &ca_settings_default, now).action;
}

TEST(only_a_pushed_page_outlives_the_maximum_age_and_none_is_regenerated)
{
    ca_root root = open_root();
    for (ca_source source = CA_SOURCE_COPY; source <= CA_SOURCE_PUSH; source++) {
        install(&root, begin(&root, source), "", "x");
        ca_page page = stored(&root);
        EXPECT_NUMBER(plan_after(&page, (ca_stamps){0}, ca_settings_default.max_age - 1),
                      CA_PLAN_LEAVE);
        EXPECT_NUMBER(plan_after(&page, (ca_stamps){0}, ca_settings_default.max_age),
                      source == CA_SOURCE_PUSH ? CA_PLAN_LEAVE : CA_PLAN_REMOVE);
        EXPECT_NUMBER(plan_after(&page, (ca_stamps){.changed = page.rendered}, 59), CA_PLAN_LEAVE);
        EXPECT_NUMBER(plan_after(&page, (ca_stamps){.changed = page.rendered}, 60), CA_PLAN_REMOVE);
        EXPECT_NUMBER(plan_after(&page, (ca_stamps){.purged = page.rendered}, 0), CA_PLAN_REMOVE);
    }
}

TEST(compressing_later_never_undoes_a_newer_page)
{
    ca_root root = open_root();
    install(&root, begin(&root, CA_SOURCE_PUSH), "Content-Type: text/html", body_of(1));
    ca_page first = stored(&root);
    install(&root, begin(&root, CA_SOURCE_PUSH), "Content-Type: text/html", repeat(body_of(2), 2));
    EXPECT_TRUE(!ca_install_compress(&root, &first, pool));
    ca_page second = stored(&root);
    EXPECT_TRUE(second.compress_later && ca_install_compress(&root, &second, pool));
    EXPECT_TRUE(stored(&root).bodies[CA_ENCODING_GZIP].size && !stored(&root).compress_later);
}

static bool is_served(const ca_root *root)
{
    ca_page page = stored(root);
    return ca_standing_is_served(root->index, &page, pool);
}

TEST(only_a_pushed_page_is_spared_by_a_mild_purge_and_by_a_possible_loss_of_notices)
{
    ca_root root = open_root();
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_url(scopes, "example.com", "/page");
    ca_scope_spare_pushed(scopes, 0);
    for (ca_source source = CA_SOURCE_COPY; source <= CA_SOURCE_PUSH; source++) {
        install(&root, begin(&root, source), "", "x");
        EXPECT_SUCCESS(ca_journal_invalidate(&root, scopes, pool));
        EXPECT_NUMBER(is_served(&root), source == CA_SOURCE_PUSH);
        install(&root, begin(&root, source), "", "x");
        EXPECT_TRUE(is_served(&root));
        EXPECT_SUCCESS(ca_journal_admit_loss(&root, pool));
        EXPECT_NUMBER(is_served(&root), source == CA_SOURCE_PUSH);
    }
    EXPECT_SUCCESS(ca_journal_purge_here(&root, true, pool));
    EXPECT_TRUE(!is_served(&root));
}

TEST(a_variant_that_takes_the_first_place_leaves_no_old_self_behind)
{
    ca_root root = open_root();
    const char *bodies[] = {"en", "fr", "fr again"};
    for (size_t i = 0; i < CA_COUNT(bodies); i++) {
        ca_installation how = begin(&root, CA_SOURCE_PUSH);
        how.request = headers_of(apr_psprintf(pool, "Accept-Language: %.2s", bodies[i]));
        if (i == 2)
            ca_store_remove(&root, stored(&root).name, pool);
        install(&root, how, "Vary: Accept-Language", bodies[i]);
    }
    EXPECT_TEXT(stored_text(&root), "fr again");
    EXPECT_NUMBER(ca_index_gauge(root.index, CA_GAUGE_BYTES),
                  ca_store_footprint(&root, stored(&root).name, pool));
}
