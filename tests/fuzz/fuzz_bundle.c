/* The input is tried as a bundle, as the fields inside one, and as the metadata of a piece. */
#include "cluster/bundle.h"
#include "core/hash.h"
#include "core/name.h"
#include "tests/fuzz/fuzz.h"

static void check(ca_bytes packed, apr_pool_t *pool)
{
    ca_bundle bundle;
    if (!ca_bundle_unpack(packed, &bundle, pool))
        return;
    CA_EACH (const ca_piece, piece, bundle.pieces) {
        REQUIRE(ca_name_is_safe(piece->page.name) && !piece->page.user);
        REQUIRE(piece->offset + (int64_t)piece->data.size <=
                piece->page.bodies[CA_ENCODING_IDENTITY].size);
    }
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_buffer *fields = ca_bundle_begin("news", (ca_basis){1, 1}, pool);
    ca_buffer *piece = ca_bundle_begin("news", (ca_basis){1, 1}, pool);
    unsigned sum = (unsigned)ca_hash_checksum(0, data, strlen(data));
    memcpy(ca_wire_extend(fields, size), data, size);
    ca_wire_put_text(piece, apr_psprintf(pool, "%scrc %08x\n", data, sum));
    ca_wire_put_number(piece, 0);
    ca_wire_put_number(piece, (int64_t)size % 7);
    ca_wire_put_bytes(piece, (ca_bytes){"body", 4});
    check((ca_bytes){data, size}, pool);
    check(ca_bundle_pack(fields, pool), pool);
    check(ca_bundle_pack(piece, pool), pool);
}
