#include "core/compress.h"

#include <brotli/encode.h>

#include "core/esi.h"
#include "core/hash.h"

#define LARGE (2L << 20) /* a visitor waits for this work, so larger bodies get less of it */

bool ca_compress_suits(const char *content_type)
{
    static const char *const marks[] = {"text/", "xml", "json", "javascript", "ecmascript"};
    for (size_t i = 0; content_type && i < CA_COUNT(marks); i++)
        if (ca_text_find(content_type, strcspn(content_type, ";"), marks[i]))
            return true;
    return false;
}

static ca_body body_of(const char *data, size_t size)
{
    return (ca_body){(int64_t)size, ca_hash_checksum(0, data, size), data, 0};
}

static void make_gzip(ca_page *page, apr_pool_t *pool)
{
    ca_splice splice = ca_splice_begin(true, pool);
    ca_piece piece = ca_esi_whole(page);
    if (!page->parts->nelts)
        ca_splice_add(&splice, &piece);
    CA_EACH (ca_part, part, page->parts) {
        piece = ca_esi_piece(page, part);
        part->packed_offset = (int64_t)splice.body->size;
        ca_splice_add(&splice, &piece);
        part->packed_size = (int64_t)splice.body->size - part->packed_offset;
    }
    ca_splice_end(&splice);
    if (!splice.failed && (page->parts->nelts || (int64_t)splice.body->size < splice.size))
        page->bodies[CA_ENCODING_GZIP] = body_of(splice.body->data, splice.body->size);
}

static void make_brotli(ca_page *page, apr_pool_t *pool)
{
    const ca_body *plain = &page->bodies[CA_ENCODING_IDENTITY];
    size_t size = (size_t)plain->size;
    char *room = apr_palloc(pool, size);
    if (BrotliEncoderCompress(plain->size > LARGE ? 2 : 5, BROTLI_DEFAULT_WINDOW, BROTLI_MODE_TEXT,
                              size, (const uint8_t *)plain->data, &size, (uint8_t *)room))
        page->bodies[CA_ENCODING_BROTLI] = body_of(room, size);
}

/* A shell gets no brotli copy: brotli streams cannot be joined. */
void ca_compress_page(ca_page *page, apr_pool_t *pool)
{
    bool shell = page->parts->nelts;
    if (!page->compressible ||
        (!shell && page->bodies[CA_ENCODING_IDENTITY].size < CA_COMPRESS_SMALLEST))
        return;
    page->bodies[CA_ENCODING_GZIP] = (ca_body){0};
    make_gzip(page, pool);
    if (!shell)
        make_brotli(page, pool);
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
