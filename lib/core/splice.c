#include "core/splice.h"

#define ZLIB_CONST
#include <zlib.h>

#include "core/hash.h"

#define WORTH_PACKING 256
#define LARGE (2L << 20) /* a visitor waits for this work, so larger pieces get less of it */
#define RAW_WINDOW (-15)
#define GZIP_WINDOW (15 + 16)
#define FLUSH_ROOM 16
#define UNPACK_STEP 65536

static void put(ca_splice *splice, const void *data, size_t size)
{
    splice->failed |= !ca_buffer_append(splice->body, data, size);
}

static void put_number(ca_splice *splice, uint64_t number, size_t width)
{
    unsigned char bytes[] = {number & 0xff, number >> 8 & 0xff, number >> 16 & 0xff,
                             number >> 24 & 0xff};
    put(splice, bytes, width);
}

ca_splice ca_splice_begin(bool gzip, apr_pool_t *pool)
{
    static const unsigned char head[CA_SPLICE_HEAD] = {0x1f, 0x8b, Z_DEFLATED, 0, 0, 0, 0, 0, 0, 3};
    ca_splice splice = {.body = ca_buffer_make(pool), .gzip = gzip};
    if (gzip)
        put(&splice, head, sizeof head);
    return splice;
}

/* A stored block (RFC 1951, 3.2.4). */
static void put_unpacked(ca_splice *splice, const ca_piece *piece)
{
    put_number(splice, 0, 1);
    put_number(splice, (uint64_t)piece->size, 2);
    put_number(splice, ~(uint64_t)piece->size, 2);
    put(splice, piece->data, (size_t)piece->size);
}

static bool pack(ca_buffer *body, const ca_piece *piece)
{
    z_stream stream = {.next_in = (const Bytef *)piece->data, .avail_in = (uInt)piece->size};
    if (deflateInit2(&stream, piece->size > LARGE ? 1 : 6, Z_DEFLATED, RAW_WINDOW, 8,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return false;
    stream.avail_out = (uInt)deflateBound(&stream, stream.avail_in) + FLUSH_ROOM;
    bool packed = ca_buffer_reserve(body, stream.avail_out);
    if (packed) {
        stream.next_out = (Bytef *)body->data + body->size;
        packed = deflate(&stream, Z_SYNC_FLUSH) == Z_OK && stream.avail_out;
        body->size += stream.total_out;
    }
    deflateEnd(&stream);
    return packed;
}

int64_t ca_splice_shift(int64_t size)
{
    return (int64_t)crc32_combine_gen(size);
}

void ca_splice_add(ca_splice *splice, const ca_piece *piece)
{
    if (!piece->size)
        return;
    splice->size += piece->size;
    splice->digest =
        ca_hash_mix(splice->digest ^ ((uint64_t)piece->size << 32 | (uint64_t)piece->checksum));
    if (!splice->gzip) {
        put(splice, piece->data, (size_t)piece->size);
        return;
    }
    int64_t shift = piece->shift ? piece->shift : ca_splice_shift(piece->size);
    splice->checksum =
        (int64_t)crc32_combine_op((uLong)splice->checksum, (uLong)piece->checksum, (uLong)shift);
    if (piece->packed)
        put(splice, piece->packed, (size_t)piece->packed_size);
    else if (piece->size < WORTH_PACKING)
        put_unpacked(splice, piece);
    else
        splice->failed |= !pack(splice->body, piece);
}

void ca_splice_end(ca_splice *splice)
{
    if (!splice->gzip)
        return;
    put_number(splice, 3, 2); /* a last block, which is empty */
    put_number(splice, (uint64_t)splice->checksum, 4);
    put_number(splice, (uint64_t)splice->size, 4);
}

ca_buffer *ca_splice_unpack(const ca_buffer *packed, size_t limit, apr_pool_t *pool)
{
    ca_buffer *plain = ca_buffer_make(pool);
    z_stream stream = {.next_in = (const Bytef *)packed->data, .avail_in = (uInt)packed->size};
    int status = inflateInit2(&stream, GZIP_WINDOW);
    while (status == Z_OK && plain->size <= limit && ca_buffer_reserve(plain, UNPACK_STEP)) {
        stream.next_out = (Bytef *)plain->data + plain->size;
        stream.avail_out = UNPACK_STEP;
        status = inflate(&stream, Z_NO_FLUSH);
        plain->size = stream.total_out;
    }
    inflateEnd(&stream);
    return status == Z_STREAM_END && plain->size <= limit ? plain : NULL;
}
