/* Hashes. The 64-bit ones are part of the on-disk formats. No answer rests on their being free of
 * collisions: a collision costs a miss. */
#ifndef CA_HASH_H
#define CA_HASH_H

#include <stddef.h>
#include <stdint.h>

#include <apr_pools.h>

#define CA_HASH_START 0xcbf29ce484222325ULL

/* One step of FNV-1a. */
static inline uint64_t ca_hash_byte(uint64_t hash, char byte)
{
    return (hash ^ (unsigned char)byte) * 0x100000001b3ULL;
}

/* Adds a string and a terminator, so that ("ab", "c") differs from ("a", "bc"). NULL is "". */
static inline uint64_t ca_hash_add(uint64_t hash, const char *text)
{
    for (; text && *text; text++)
        hash = ca_hash_byte(hash, *text);
    return ca_hash_byte(hash, '\0');
}

/* Spreads a hash over all 64 bits. */
static inline uint64_t ca_hash_mix(uint64_t hash)
{
    hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9ULL;
    hash = (hash ^ (hash >> 27)) * 0x94d049bb133111ebULL;
    return hash ^ (hash >> 31);
}

static inline uint64_t ca_hash_text(const char *text)
{
    return ca_hash_mix(ca_hash_add(CA_HASH_START, text));
}

/* 32 hexadecimal digits. */
const char *ca_hash_md5(const void *data, size_t size, apr_pool_t *pool);
/* CRC-32, continued from `sum`; start from 0. */
int64_t ca_hash_checksum(int64_t sum, const void *data, size_t size);

#endif
