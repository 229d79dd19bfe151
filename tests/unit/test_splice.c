#include "core/hash.h"
#include "core/splice.h"
#include "tests/unit/unit.h"

#define MOST_PIECES 8

static ca_piece piece_of(const char *data, size_t size)
{
    return (ca_piece){
        .data = data, .size = (int64_t)size, .checksum = ca_hash_checksum(0, data, size)};
}

/* Text or noise, of a size on either side of a limit of ours or of deflate's. */
static ca_piece draw_piece(void)
{
    static const size_t sizes[] = {0, 1, 255, 256, 257, 5000, 65535, 65536, 70000};
    size_t size = sizes[draw_below(CA_COUNT(sizes))], alphabet = draw_below(2) ? 256 : 2;
    char *data = apr_palloc(pool, size + 1);
    for (size_t i = 0; i < size; i++)
        data[i] = (char)draw_below(alphabet);
    return piece_of(data, size);
}

static ca_splice spliced(const ca_piece *pieces, size_t count, bool gzip)
{
    ca_splice splice = ca_splice_begin(gzip, pool);
    for (size_t i = 0; i < count; i++)
        ca_splice_add(&splice, &pieces[i]);
    ca_splice_end(&splice);
    EXPECT_TRUE(!splice.failed);
    return splice;
}

static ca_piece with_packed_copy(ca_piece piece)
{
    const ca_buffer *alone = spliced(&piece, 1, true).body;
    piece.packed = alone->data + CA_SPLICE_HEAD;
    piece.packed_size = (int64_t)alone->size - CA_SPLICE_HEAD - CA_SPLICE_TAIL;
    return piece;
}

static bool holds(const ca_buffer *body, const ca_piece *pieces, size_t count)
{
    size_t at = 0;
    for (size_t i = 0; body && i < count; at += (size_t)pieces[i++].size)
        if (pieces[i].size &&
            (at + (size_t)pieces[i].size > body->size ||
             memcmp(body->data + at, pieces[i].data, (size_t)pieces[i].size) != 0))
            return false;
    return body && at == body->size;
}

static uint64_t digest_of(const char *first, const char *second)
{
    ca_piece pieces[] = {piece_of(first, strlen(first)), piece_of(second, strlen(second))};
    return spliced(pieces, 2, false).digest;
}

TEST(pieces_join_to_the_same_text_plain_packed_now_or_packed_before)
{
    for (int round = 0; round < 40; round++) {
        ca_piece pieces[MOST_PIECES];
        size_t count = draw_below(MOST_PIECES + 1);
        for (size_t i = 0; i < count; i++)
            pieces[i] = draw_below(2) ? draw_piece() : with_packed_copy(draw_piece());
        ca_splice plain = spliced(pieces, count, false), packed = spliced(pieces, count, true);
        EXPECT(holds(plain.body, pieces, count), "in round %d", round);
        EXPECT(holds(ca_splice_unpack(packed.body, plain.body->size, pool), pieces, count),
               "in round %d", round);
        EXPECT_NUMBER(packed.size, plain.body->size);
        EXPECT_TRUE(packed.digest == plain.digest);
    }
}

TEST(the_digest_follows_the_pieces_and_their_order)
{
    EXPECT_TRUE(digest_of("a", "b") == digest_of("a", "b"));
    EXPECT_TRUE(digest_of("a", "b") != digest_of("b", "a"));
    EXPECT_TRUE(digest_of("a", "a") != digest_of("b", "b"));
    EXPECT_TRUE(digest_of("a", "a") != digest_of("a", ""));
}

TEST(unpacking_stops_at_the_limit)
{
    size_t size = (size_t)3 << 20;
    ca_piece piece = piece_of(repeat("x", size), size);
    const ca_buffer *packed = spliced(&piece, 1, true).body;
    EXPECT_TRUE(holds(ca_splice_unpack(packed, size, pool), &piece, 1));
    EXPECT_TRUE(!ca_splice_unpack(packed, size - 1, pool) && !ca_splice_unpack(packed, 0, pool));
}

TEST(a_damaged_stream_never_unpacks_to_another_text)
{
    const char *text = numbered(300, ' ');
    ca_piece piece = piece_of(text, strlen(text));
    const ca_buffer *packed = spliced(&piece, 1, true).body;
    for (int round = 0; round < 300; round++) {
        ca_buffer cut = {.data = packed->data, .size = draw_below(packed->size)};
        EXPECT_TRUE(!ca_splice_unpack(&cut, SIZE_MAX, pool));
        ca_buffer altered = {.data = apr_pmemdup(pool, packed->data, packed->size),
                             .size = packed->size};
        ((unsigned char *)altered.data)[draw_below(altered.size)] ^= 1U << draw_below(8);
        const ca_buffer *plain = ca_splice_unpack(&altered, SIZE_MAX, pool);
        EXPECT(!plain || holds(plain, &piece, 1), "in round %d", round);
    }
}
