#include "cluster/seal.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>

#include "core/lines.h"

#define VERSION "CAC1"
#define VERSION_SIZE (sizeof VERSION - 1)
#define HEAD_SIZE (VERSION_SIZE + SHA256_DIGEST_LENGTH)

const char *ca_seal_make_key(ca_bytes file, ca_seal_key *key, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_lines_split(file.data, file.size, pool);
    if (!lines)
        return "it is not text";
    const char *secret = apr_array_pstrcat(pool, lines, '\0');
    if (strlen(secret) < CA_SEAL_SHORTEST_SECRET)
        return "it has fewer than " APR_STRINGIFY(CA_SEAL_SHORTEST_SECRET) " characters";
    SHA256((const unsigned char *)secret, strlen(secret), key->bytes);
    return NULL;
}

/* Each address has a key of its own, derived from the cluster's. */
static void sign(const ca_seal_key *key, const char *address, ca_bytes content,
                 unsigned char signature[SHA256_DIGEST_LENGTH])
{
    ca_seal_key own;
    if (!HMAC(EVP_sha256(), key->bytes, sizeof key->bytes, (const unsigned char *)address,
              strlen(address), own.bytes, NULL) ||
        !HMAC(EVP_sha256(), own.bytes, sizeof own.bytes, (const unsigned char *)content.data,
              content.size, signature, NULL))
        abort(); /* memory is lacking */
}

ca_bytes ca_seal_close(const ca_seal_key *key, const char *address, ca_bytes content,
                       apr_pool_t *pool)
{
    char *sealed = apr_palloc(pool, HEAD_SIZE + content.size);
    memcpy(sealed, VERSION, VERSION_SIZE);
    sign(key, address, content, (unsigned char *)sealed + VERSION_SIZE);
    memcpy(sealed + HEAD_SIZE, content.data, content.size);
    return (ca_bytes){sealed, HEAD_SIZE + content.size};
}

bool ca_seal_open(const ca_seal_key *key, const char *address, ca_bytes sealed, ca_bytes *content)
{
    unsigned char signature[SHA256_DIGEST_LENGTH];
    if (sealed.size < HEAD_SIZE || memcmp(sealed.data, VERSION, VERSION_SIZE) != 0)
        return false;
    *content = (ca_bytes){sealed.data + HEAD_SIZE, sealed.size - HEAD_SIZE};
    sign(key, address, *content, signature);
    return CRYPTO_memcmp(signature, sealed.data + VERSION_SIZE, sizeof signature) == 0;
}
