/* The body of a PUSH, whole and in two pieces. */
#include "core/hash.h"
#include "core/install.h"
#include "core/response.h"
#include "tests/fuzz/fuzz.h"

#define MOST_BYTES (1 << 20)

typedef struct {
    apr_pool_t *pool;
    int64_t checksum, size;
} reading;

static ca_refusal take_head(void *context, int status, const apr_table_t *headers)
{
    const reading *seen = context;
    ca_page page;
    CA_EACH_HEADER (header, headers)
        REQUIRE(*header->key && !strpbrk(header->key, ": \r\n") && !strpbrk(header->val, "\r\n"));
    return ca_install_admit(&(ca_installation){.source = CA_SOURCE_PUSH}, status, headers, &page,
                            seen->pool);
}

static ca_refusal take_body(void *context, const char *data, size_t size)
{
    reading *seen = context;
    seen->checksum = ca_hash_checksum(seen->checksum, data, size);
    seen->size += (int64_t)size;
    return seen->size > MOST_BYTES ? CA_REFUSED(LARGE_BODY, NULL) : CA_ACCEPTED;
}

/* The body's checksum, or -1 if it is refused. */
static int64_t read_cut(const char *data, size_t size, size_t cut, apr_pool_t *pool)
{
    reading seen = {pool, 0, 0};
    ca_response *response =
        ca_response_make((ca_response_reader){take_head, take_body, &seen}, pool);
    bool refused = ca_response_feed(response, data, cut).reason ||
                   ca_response_feed(response, data + cut, size - cut).reason ||
                   ca_response_end(response).reason;
    return refused ? -1 : seen.checksum;
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    REQUIRE(read_cut(data, size, 0, pool) == read_cut(data, size, size * 3 / 4, pool));
}
