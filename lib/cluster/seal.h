/* Authentication of everything that nodes send each other. A sealed message is "CAC1", which is
 * the version of all the cluster's messages, an HMAC-SHA256, and the content, which is not hidden.
 * The HMAC covers an address too, so that a message cannot be passed off as one for elsewhere. */
#ifndef CA_SEAL_H
#define CA_SEAL_H

#include "cluster/wire.h"

#define CA_SEAL_SHORTEST_SECRET 32

typedef struct {
    unsigned char bytes[32];
} ca_seal_key;

/* Makes the key of a text file's content. Encoding, line endings and the spaces around lines do not
 * count. Returns NULL, or what is wrong. */
const char *ca_seal_make_key(ca_bytes file, ca_seal_key *key, apr_pool_t *pool);

ca_bytes ca_seal_close(const ca_seal_key *key, const char *address, ca_bytes content,
                       apr_pool_t *pool);
/* False unless it was sealed with this key for this address. `content` points into `sealed`. */
bool ca_seal_open(const ca_seal_key *key, const char *address, ca_bytes sealed, ca_bytes *content);

#endif
