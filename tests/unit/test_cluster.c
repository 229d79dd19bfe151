/* The cluster's messages, and its choice of hot pages. */
#include "cluster/bundle.h"
#include "cluster/heat.h"
#include "cluster/seal.h"
#include "core/name.h"
#include "core/readers.h"
#include "tests/unit/pages.h"

#define SECRET "0123456789abcdef0123456789abcdef"

static ca_bytes bytes_of(const char *text)
{
    return (ca_bytes){text, strlen(text)};
}

static ca_seal_key key_of(const char *file)
{
    ca_seal_key key;
    EXPECT_TEXT(ca_seal_make_key(bytes_of(file), &key, pool), NULL);
    return key;
}

TEST(a_message_that_is_cut_short_anywhere_fails)
{
    ca_buffer *out = ca_buffer_make(pool);
    ca_wire_put_number(out, INT64_MAX);
    ca_wire_put_bytes(out, (ca_bytes){"a\0b", 3});
    ca_wire_put_text(out, "text");
    for (size_t size = 0; size <= out->size; size++) {
        ca_wire in = {.rest = {out->data, size}};
        bool right = ca_wire_number(&in) == INT64_MAX;
        right &= ca_wire_bytes(&in).size == 3;
        right &= strcmp(ca_wire_text(&in), "text") == 0;
        EXPECT(right == (size == out->size) && in.failed != right, "%d bytes", (int)size);
    }
}

TEST(a_seal_opens_only_unaltered_with_its_key_at_its_address)
{
    ca_bytes content;
    ca_seal_key key = key_of(SECRET), other = key_of(SECRET "0");
    ca_bytes sealed = ca_seal_close(&key, "here", bytes_of("news"), pool);
    EXPECT_TRUE(ca_seal_open(&key, "here", sealed, &content));
    EXPECT_TEXT(apr_pstrmemdup(pool, content.data, content.size), "news");
    EXPECT_TRUE(!ca_seal_open(&other, "here", sealed, &content));
    EXPECT_TRUE(!ca_seal_open(&key, "there", sealed, &content));
    for (size_t at = 0; at < sealed.size; at++) {
        char *altered = apr_pmemdup(pool, sealed.data, sealed.size);
        altered[at] ^= (char)(1 << draw_below(8));
        EXPECT_TRUE(!ca_seal_open(&key, "here", (ca_bytes){altered, sealed.size}, &content));
        EXPECT_TRUE(!ca_seal_open(&key, "here", (ca_bytes){sealed.data, at}, &content));
    }
}

TEST(a_key_is_the_same_however_its_file_was_saved)
{
    ca_seal_key plain = key_of(SECRET), saved = key_of("\xef\xbb\xbf " SECRET " \r\n\r\n");
    EXPECT_TRUE(memcmp(plain.bytes, saved.bytes, sizeof plain.bytes) == 0);
    EXPECT_PART(ca_seal_make_key(bytes_of("short\n"), &plain, pool), "fewer than 32");
}

static ca_piece whole_piece(const char *address)
{
    ca_piece piece = {.page = page_of(address, body_of(1), apr_time_now()),
                      .data = bytes_of(body_of(1))};
    piece.page.etag = "\"1\"";
    piece.page.edition = 7;
    return piece;
}

TEST(a_bundle_carries_pages_compressed)
{
    ca_bundle bundle;
    ca_buffer *draft = ca_bundle_begin("news", (ca_basis){5, 9}, pool);
    ca_piece piece = whole_piece("http://example.com/a?b=c");
    for (int count = 0; count < 10; count++)
        EXPECT_TRUE(ca_bundle_add(draft, &piece, pool));
    ca_bytes packed = ca_bundle_pack(draft, pool);
    EXPECT_TRUE(packed.size < draft->size / 5 && ca_bundle_unpack(packed, &bundle, pool));
    EXPECT_TEXT(bundle.channel, "news");
    EXPECT_TRUE(bundle.basis.log == 5 && bundle.basis.position == 9 && bundle.pieces->nelts == 10);
    const ca_piece *last = &APR_ARRAY_IDX(bundle.pieces, 9, ca_piece);
    EXPECT_TEXT(last->page.name, ca_name_of_url(&piece.page.url, pool));
    EXPECT_TEXT(joined(last->page.tags), "news");
    EXPECT_TEXT(apr_pstrmemdup(pool, last->data.data, last->data.size), body_of(1));
    EXPECT_TRUE(last->page.edition == 7 && last->page.checked == piece.page.checked);
    for (size_t size = 0; size < packed.size; size++)
        EXPECT_TRUE(!ca_bundle_unpack((ca_bytes){packed.data, size}, &bundle, pool));
}

TEST(a_bundle_takes_no_page_that_is_somebodys)
{
    ca_piece pieces[5];
    ca_buffer *draft = ca_bundle_begin("news", (ca_basis){0}, pool);
    size_t empty = draft->size;
    for (size_t i = 0; i < CA_COUNT(pieces); i++)
        pieces[i] = whole_piece("http://example.com/");
    pieces[0].page.user = "hash";
    pieces[1].page.audience = CA_AUDIENCE_OWNER;
    apr_table_set(pieces[2].page.keyed, "Cookie", "lang=en");
    apr_table_set(pieces[3].page.varied, "cookie", "a=b");
    apr_table_set(pieces[4].page.varied, "authorization", "Basic x");
    for (size_t i = 0; i < CA_COUNT(pieces); i++)
        EXPECT(!ca_bundle_add(draft, &pieces[i], pool), "piece %d", (int)i);
    EXPECT_NUMBER(draft->size, empty);
}

TEST(a_page_is_hot_with_enough_kiosks_and_enough_users)
{
    ca_heat *heat = ca_heat_make(3, 6, pool);
    EXPECT_TRUE(!ca_heat_add(heat, "few kiosks", 0, 0xff) &&
                !ca_heat_add(heat, "few kiosks", 1, 0xff));
    EXPECT_TRUE(!ca_heat_add(heat, "few kiosks", 1, 0xff00));
    for (unsigned report = 0; report < 50; report++)
        EXPECT_TRUE(!ca_heat_add(heat, "few users", report % 5, 1));
    EXPECT_TRUE(!ca_heat_add(heat, "page", 0, 3) && !ca_heat_add(heat, "page", 1, 3));
    ca_heat_turn(heat, pool);
    EXPECT_TRUE(ca_heat_add(heat, "page", 999, 3) && ca_heat_is_hot(heat, "page"));
    EXPECT_TRUE(!ca_heat_add(heat, "page", 3, 3));
}

TEST(a_hot_page_stays_at_half_the_thresholds_and_cools_below)
{
    ca_heat *heat = ca_heat_make(2, 8, pool);
    ca_heat_add(heat, "page", 0, 0xf);
    EXPECT_TRUE(ca_heat_add(heat, "page", 1, 0xf));
    for (int period = 0; period < 5; period++) {
        ca_heat_add(heat, "page", 0, 0xf);
        EXPECT_TEXT(joined(ca_heat_turn(heat, pool)), "");
    }
    EXPECT_TEXT(joined(ca_heat_turn(heat, pool)), "");
    ca_heat_add(heat, "page", 0, 0x7);
    EXPECT_TEXT(joined(ca_heat_turn(heat, pool)), "page");
    EXPECT_TRUE(!ca_heat_is_hot(heat, "page"));
}

TEST(readers_are_counted_once_each_and_only_on_a_kiosk)
{
    ca_root root = open_root();
    ca_readers *module = ca_readers_make(&root, pool), *daemon = ca_readers_make(&root, pool);
    ca_readers_note(module, 1, "192.0.2.1");
    ca_readers_begin(daemon, pool);
    EXPECT_NUMBER(apr_hash_count(ca_readers_take(daemon, pool)), 0);
    int total = 0;
    for (int page = 0; page < 100; page++) {
        uint64_t id = draw() | 1;
        for (int read = 0; read < 200; read++)
            ca_readers_note(module, id, apr_psprintf(pool, "192.0.2.%d", read % 40));
        apr_hash_t *taken = ca_readers_take(daemon, pool);
        EXPECT_NUMBER(apr_hash_count(taken), 1);
        total += ca_readers_count(*(uint64_t *)apr_hash_get(taken, &id, sizeof id));
    }
    EXPECT(total > 3800 && total < 4200, "%d", total);
}
