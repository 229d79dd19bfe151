/* What a kiosk makes of deliveries and notices, in whatever order they come. */
#include "cluster/assembly.h"
#include "core/journal.h"
#include "core/outbox.h"
#include "core/standing.h"
#include "core/store.h"
#include "tests/unit/pages.h"

#define ADDRESS "http://example.com/story"

static ca_piece piece_of(int version, size_t offset, size_t most)
{
    const char *body = body_of(version);
    ca_piece piece = {.page = page_of(ADDRESS, body, apr_time_now()),
                      .offset = (int64_t)offset,
                      .data = {body + offset, CA_MIN(most, strlen(body) - offset)}};
    piece.page.etag = "\"tag\"";
    piece.page.edition = version;
    return piece;
}

static ca_assembly_outcome take(const ca_root *root, ca_assembly *assembly, ca_piece piece)
{
    return ca_assembly_take(assembly, &piece, ca_stamp_tick(root->index), pool).outcome;
}

/* The version that a visitor would get, or 0. */
static int served(const ca_root *root)
{
    ca_page page;
    if (ca_store_load(root, piece_of(1, 0, 0).page.name, &page, pool) != APR_SUCCESS ||
        ca_standing_find_stamps(root->index, &page, pool).purged)
        return 0;
    EXPECT_TRUE(ca_store_read_bodies(root, &page, CA_LIMIT_BODY, pool));
    const ca_body *body = &page.bodies[CA_ENCODING_IDENTITY];
    EXPECT_TEXT(apr_pstrmemdup(pool, body->data, (size_t)body->size), body_of((int)page.edition));
    return (int)page.edition;
}

TEST(pieces_make_a_page_unless_one_is_missing)
{
    ca_root root = open_root();
    ca_assembly *assembly = ca_assembly_make(&root, pool);
    EXPECT_NUMBER(take(&root, assembly, piece_of(1, 0, 10)), CA_ASSEMBLY_PARTIAL);
    EXPECT_NUMBER(take(&root, assembly, piece_of(1, 20, SIZE_MAX)), CA_ASSEMBLY_MISSING);
    EXPECT_NUMBER(served(&root), 0);
    size_t offsets[] = {0, 10, 0, 10, 10};
    for (size_t i = 0; i < CA_COUNT(offsets); i++)
        EXPECT_NUMBER(take(&root, assembly, piece_of(1, offsets[i], 10)), CA_ASSEMBLY_PARTIAL);
    EXPECT_NUMBER(take(&root, assembly, piece_of(1, 20, SIZE_MAX)), CA_ASSEMBLY_STORED);
    EXPECT_NUMBER(served(&root), 1);
}

TEST(a_body_that_fails_its_md5_is_not_stored)
{
    ca_root root = open_root();
    ca_piece piece = piece_of(1, 0, SIZE_MAX);
    piece.data.data = repeat("x", piece.data.size);
    EXPECT_NUMBER(take(&root, ca_assembly_make(&root, pool), piece), CA_ASSEMBLY_MISSING);
    EXPECT_NUMBER(served(&root), 0);
}

TEST(a_renewal_needs_the_same_body_in_store)
{
    ca_root root = open_root();
    ca_assembly *assembly = ca_assembly_make(&root, pool);
    ca_piece renewal = piece_of(2, 0, 0);
    renewal.renewal = true;
    take(&root, assembly, piece_of(1, 0, SIZE_MAX));
    EXPECT_NUMBER(take(&root, assembly, renewal), CA_ASSEMBLY_MISSING);
    take(&root, assembly, piece_of(2, 0, SIZE_MAX));
    purge_tag(&root, "news");
    EXPECT_NUMBER(take(&root, assembly, renewal), CA_ASSEMBLY_STORED);
    EXPECT_NUMBER(served(&root), 2);
}

TEST(a_version_that_is_purged_on_its_way_ends_the_one_before)
{
    ca_root root = open_root();
    ca_assembly *assembly = ca_assembly_make(&root, pool);
    take(&root, assembly, piece_of(1, 0, SIZE_MAX));
    ca_piece second = piece_of(2, 0, SIZE_MAX);
    ca_text_push(second.page.tags, "added");
    apr_time_t born = ca_stamp_tick(root.index);
    purge_tag(&root, "added");
    EXPECT_NUMBER(served(&root), 1);
    EXPECT_NUMBER(ca_assembly_take(assembly, &second, born, pool).outcome, CA_ASSEMBLY_OUTDATED);
    EXPECT_NUMBER(served(&root), 0);
}

/* Notice n purges every version up to n if it is about the page. Version v has the basis v - 1. */
TEST(no_order_of_deliveries_brings_back_an_old_or_purged_page)
{
    ca_root root = open_root();
    ca_assembly *assembly = ca_assembly_make(&root, pool);
    ca_horizon *horizon = apr_palloc(pool, sizeof *horizon);
    int notices = 0, purged = 0, newest = 0, stored = 0;
    ca_horizon_reset(horizon, (ca_basis){1, 0});
    for (int step = 0; step < 600; step++) {
        if (draw_below(3) == 0) {
            bool about_it = draw_below(3) == 0;
            ca_horizon_pass(horizon, ca_stamp_tick(root.index));
            purge_tag(&root, about_it ? "news" : "sport");
            notices++;
            purged = about_it ? notices : purged;
        } else {
            int version = notices + 1 - (int)draw_below((size_t)CA_MIN(notices + 1, 6));
            ca_piece piece = piece_of(version, 0, SIZE_MAX);
            apr_time_t born =
                ca_horizon_birth(horizon, (ca_basis){1, version - 1}, ca_stamp_tick(root.index));
            stored += ca_assembly_take(assembly, &piece, born, pool).outcome == CA_ASSEMBLY_STORED;
            newest = CA_MAX(newest, version);
        }
        EXPECT_NUMBER(served(&root), newest > purged ? newest : 0);
    }
    EXPECT(stored > 50, "%d", stored);
}

TEST(a_basis_that_is_unreached_forgotten_or_foreign_gives_no_birth)
{
    ca_horizon *horizon = apr_palloc(pool, sizeof *horizon);
    ca_horizon_reset(horizon, (ca_basis){1, 10});
    ca_horizon_pass(horizon, 500);
    ca_horizon_pass(horizon, 400);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){1, 10}, 900), 399);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){1, 12}, 900), 900);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){1, 13}, 900), 0);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){1, 9}, 900), 0);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){2, 12}, 900), 0);
    for (int count = 0; count < CA_HORIZON_MEMORY; count++)
        ca_horizon_pass(horizon, 800);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){1, 12}, 900), 799);
    EXPECT_NUMBER(ca_horizon_birth(horizon, (ca_basis){1, 11}, 900), 0);
}

static void invalidate(const ca_root *root, const char *tag)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_tag(scopes, CA_EVERY_HOST, tag);
    EXPECT_SUCCESS(ca_journal_invalidate(root, scopes, pool));
}

static const char *waiting(const ca_root *root)
{
    apr_array_header_t *lines = ca_outbox_take(root, pool), *scopes = ca_scope_list(pool);
    ca_news news;
    CA_EACH (const char *, line, lines) {
        EXPECT(ca_outbox_parse(*line, &news, pool), "%s", *line);
        if (news.kind == CA_NEWS_LOST)
            return "lost";
        APR_ARRAY_PUSH(scopes, ca_scope) = news.scope;
    }
    return described(scopes);
}

TEST(the_outbox_keeps_invalidations_until_they_are_forgotten)
{
    ca_root root = open_root();
    invalidate(&root, "before");
    ca_outbox_open(&root, pool);
    EXPECT_TEXT(waiting(&root), "");
    for (int round = 0; round < 200; round++) {
        apr_array_header_t *scopes = ca_scope_list(pool);
        ca_scope_add_url(scopes, "example.com", draw_target());
        ca_scope_add_prefix(scopes, CA_EVERY_HOST, draw_target());
        (round % 2 ? ca_scope_soften : ca_scope_spare_pushed)(scopes, (int)draw_below(3));
        EXPECT_SUCCESS(ca_journal_invalidate(&root, scopes, pool));
        EXPECT_SUCCESS(ca_journal_invalidate_here(&root, scopes, pool));
        EXPECT_TEXT(waiting(&root), described(scopes));
        invalidate(&root, "later");
        EXPECT_TEXT(waiting(&root), described(scopes));
        ca_outbox_forget(&root, pool);
        EXPECT_PART(waiting(&root), "tag later");
        ca_outbox_forget(&root, pool);
    }
}

TEST(an_outbox_that_cannot_be_written_reports_the_loss)
{
    ca_root root = open_root();
    ca_outbox_open(&root, pool);
    EXPECT_SUCCESS(symlink("nowhere/at/all", in_folder("outbox/current")));
    invalidate(&root, "news");
    EXPECT_TEXT(waiting(&root), "lost");
    invalidate(&root, "sport");
    ca_outbox_forget(&root, pool);
    EXPECT_TEXT(waiting(&root), "lost");
    ca_outbox_forget(&root, pool);
    EXPECT_TEXT(waiting(&root), "");
}
