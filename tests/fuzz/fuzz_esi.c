/* A shell's markup, the targets of its includes, and the joining of its text. */
#include "core/esi.h"
#include "core/limit.h"
#include "tests/fuzz/fuzz.h"

static void check_source(const char *source, apr_pool_t *pool)
{
    if (!source)
        return;
    REQUIRE(fuzz_is_word(source));
    const char *target = ca_esi_resolve(source, &(ca_url){"http", "h", "/dir/page?k=v"}, pool);
    REQUIRE(!target || (*target == '/' && fuzz_is_word(target) && !strchr(target, '#')));
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    /* A body has no NUL after it. */
    const char *body = memcpy(apr_palloc(pool, size), data, size);
    apr_array_header_t *parts = ca_esi_parse(body, size, pool);
    if (!parts)
        return;
    REQUIRE(parts->nelts > 0 && parts->nelts <= CA_LIMIT_PARTS);
    ca_page page = {.bodies = {{.size = (int64_t)size, .data = body}}};
    ca_splice splice = ca_splice_begin(true, pool);
    int64_t reached = 0;
    CA_EACH (const ca_part, part, parts) {
        REQUIRE(part->offset >= reached && part->size >= 0);
        reached = part->offset + part->size;
        REQUIRE(reached <= (int64_t)size);
        check_source(part->source, pool);
        check_source(part->alternative, pool);
        ca_piece piece = ca_esi_piece(&page, part);
        ca_splice_add(&splice, &piece);
    }
    ca_splice_end(&splice);
    const ca_buffer *plain = ca_splice_unpack(splice.body, size, pool);
    REQUIRE(plain && (int64_t)plain->size == splice.size);
}
