/* Pages of one channel, compressed together: what a warehouse sends. A body that is larger than
 * CA_BUNDLE_PIECE goes in pieces, over several bundles. */
#ifndef CA_BUNDLE_H
#define CA_BUNDLE_H

#include "cluster/horizon.h"
#include "cluster/wire.h"
#include "core/page.h"

#define CA_BUNDLE_PIECE (256 * 1024L)
#define CA_BUNDLE_LARGEST_META (400 * 1024L)
/* One that is not yet full, and a last piece: within the broker's usual limit of 1 MiB. */
#define CA_BUNDLE_LARGEST (2 * CA_BUNDLE_PIECE + CA_BUNDLE_LARGEST_META + 1024)

typedef struct {
    ca_page page;   /* without its bodies; `edition` is its version */
    bool renewal;   /* no body comes: it is the one that was sent last time */
    int64_t offset; /* of `data` in the body */
    ca_bytes data;
} ca_piece;

typedef struct {
    const char *channel;
    ca_basis basis;
    apr_array_header_t *pieces; /* of ca_piece */
} ca_bundle;

/* Whether a stored page is anybody's, and so may leave its server. */
bool ca_bundle_may_hold(const ca_page *page);

ca_buffer *ca_bundle_begin(const char *channel, ca_basis basis, apr_pool_t *pool);
bool ca_bundle_is_full(const ca_buffer *draft);
/* For a draft that is not full. False, with nothing added, if the page may not leave or its
 * metadata is too large. */
bool ca_bundle_add(ca_buffer *draft, const ca_piece *piece, apr_pool_t *pool);
ca_bytes ca_bundle_pack(const ca_buffer *draft, apr_pool_t *pool);

/* False if it is malformed. Each piece's page gets the name of its URL. */
bool ca_bundle_unpack(ca_bytes packed, ca_bundle *bundle, apr_pool_t *pool);
/* Where the piece ends in its body, or 0 if it is the last. */
int64_t ca_piece_next(const ca_piece *piece);

#endif
