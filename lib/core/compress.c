#include "core/compress.h"

#define ZLIB_CONST
#include <brotli/encode.h>
#include <zlib.h>

#include "core/hash.h"

#define LARGE (2L << 20) /* a visitor waits for this work, so larger bodies get less of it */
#define GZIP_WINDOW (15 + 16)

bool ca_compress_suits(const char *content_type)
{
    static const char *const marks[] = {"text/", "xml", "json", "javascript", "ecmascript"};
    for (size_t i = 0; content_type && i < CA_COUNT(marks); i++)
        if (ca_text_find(content_type, strcspn(content_type, ";"), marks[i]))
            return true;
    return false;
}

/* Each has as much room as the plain body takes, and returns the size made, or 0. */
static size_t gzip(const ca_body *plain, unsigned char *room)
{
    z_stream stream = {.next_in = (const Bytef *)plain->data,
                       .avail_in = (uInt)plain->size,
                       .avail_out = (uInt)plain->size};
    stream.next_out = room;
    if (deflateInit2(&stream, plain->size > LARGE ? 1 : 6, Z_DEFLATED, GZIP_WINDOW, 8,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return 0;
    size_t size = deflate(&stream, Z_FINISH) == Z_STREAM_END ? stream.total_out : 0;
    deflateEnd(&stream);
    return size;
}

static size_t brotli(const ca_body *plain, unsigned char *room)
{
    size_t size = (size_t)plain->size;
    bool made =
        BrotliEncoderCompress(plain->size > LARGE ? 2 : 5, BROTLI_DEFAULT_WINDOW, BROTLI_MODE_TEXT,
                              size, (const uint8_t *)plain->data, &size, room);
    return made ? size : 0;
}

void ca_compress_page(ca_page *page, apr_pool_t *pool)
{
    const ca_body *plain = &page->bodies[CA_ENCODING_IDENTITY];
    if (!page->compressible || plain->size < CA_COMPRESS_SMALLEST)
        return;
    for (int encoding = CA_ENCODING_GZIP; encoding < CA_ENCODING_COUNT; encoding++) {
        unsigned char *room = apr_palloc(pool, (size_t)plain->size);
        size_t size = (encoding == CA_ENCODING_GZIP ? gzip : brotli)(plain, room);
        page->bodies[encoding] =
            (ca_body){(int64_t)size, ca_hash_checksum(0, room, size), (const char *)room, 0};
    }
}

const char *ca_compress_name(ca_encoding encoding)
{
    static const char *const names[] = {NULL, "gzip", "br"};
    return names[encoding];
}

/* In thousandths. `text` follows a coding's name in a list. */
static int weight_at(const char *text)
{
    text += strspn(text, " \t;");
    if (strncasecmp(text, "q=", 2) != 0 || text[2] != '0')
        return 1000;
    int weight = 0, place = 100;
    if (text[3] == '.')
        for (text += 4; place && apr_isdigit(*text); place /= 10)
            weight += (*text++ - '0') * place;
    return weight;
}

static int weight_of(const char *accepted, const char *coding)
{
    int any = 0;
    while (*(accepted += strspn(accepted, " \t,"))) {
        size_t length = strcspn(accepted, " \t,;");
        if (length == strlen(coding) && strncasecmp(accepted, coding, length) == 0)
            return weight_at(accepted + length);
        if (length == 1 && *accepted == '*')
            any = weight_at(accepted + 1);
        accepted += strcspn(accepted, ",");
    }
    return any;
}

ca_encoding ca_compress_choose(const ca_page *page, const char *accepted)
{
    ca_encoding best = CA_ENCODING_IDENTITY;
    int best_weight = 1;
    for (int encoding = CA_ENCODING_GZIP; accepted && encoding < CA_ENCODING_COUNT; encoding++) {
        int weight =
            page->bodies[encoding].size ? weight_of(accepted, ca_compress_name(encoding)) : 0;
        if (weight >= best_weight) {
            best = encoding;
            best_weight = weight;
        }
    }
    return best;
}
