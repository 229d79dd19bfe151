#include "core/hash.h"

#include <apr_escape.h>
#include <apr_md5.h>
#include <zlib.h>

const char *ca_hash_md5(const void *data, size_t size, apr_pool_t *pool)
{
    unsigned char digest[APR_MD5_DIGESTSIZE];
    apr_md5(digest, size ? data : "", size);
    return apr_pescape_hex(pool, digest, sizeof digest, 0);
}

int64_t ca_hash_checksum(int64_t sum, const void *data, size_t size)
{
    return size ? (int64_t)crc32_z((uLong)sum, data, size) : sum;
}
