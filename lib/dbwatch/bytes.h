/* Reads bytes that may be cut short. Past the end every read gives 0 or NULL and sets `failed`, so
 * that a decoder need only look once. */
#ifndef CA_BYTES_H
#define CA_BYTES_H

#include "core/text.h"

typedef struct {
    const unsigned char *data;
    size_t size;
    bool failed;
} ca_bytes;

static inline const unsigned char *ca_bytes_take(ca_bytes *bytes, uint64_t count)
{
    const unsigned char *start = bytes->data;
    if (bytes->failed || count > bytes->size) {
        bytes->failed = true;
        return NULL;
    }
    bytes->data += count;
    bytes->size -= count;
    return start;
}

/* Little-endian, of up to 8 bytes. */
static inline uint64_t ca_bytes_number(ca_bytes *bytes, size_t width)
{
    const unsigned char *start = ca_bytes_take(bytes, width);
    uint64_t number = 0;
    while (start && width--)
        number = number << 8 | start[width];
    return number;
}

/* The protocol's length-encoded integer. */
static inline uint64_t ca_bytes_packed(ca_bytes *bytes)
{
    uint64_t first = ca_bytes_number(bytes, 1);
    return first < 251 ? first : ca_bytes_number(bytes, first == 252 ? 2 : first == 253 ? 3 : 8);
}

static inline const char *ca_bytes_text(ca_bytes *bytes, uint64_t count, apr_pool_t *pool)
{
    const char *start = (const char *)ca_bytes_take(bytes, count);
    return start ? apr_pstrmemdup(pool, start, count) : "";
}

#endif
