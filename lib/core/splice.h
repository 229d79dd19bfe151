/* Joins pieces into one body, plain or gzip.
 *
 * Each piece of our gzip is compressed alone and ends on a byte boundary. A piece can therefore be
 * cut out of one stream and copied into another, and joining them compresses nothing again. */
#ifndef CA_SPLICE_H
#define CA_SPLICE_H

#include "core/buffer.h"

/* What stands before the first piece of a gzip stream, and after the last. */
#define CA_SPLICE_HEAD 10
#define CA_SPLICE_TAIL 10

typedef struct {
    const char *data;
    int64_t size, checksum;
    const char *packed; /* the same as a piece of gzip; NULL if that has yet to be made */
    int64_t packed_size;
    int64_t shift; /* ca_splice_shift of its size, or 0 if that has yet to be worked out */
} ca_piece;

typedef struct {
    ca_buffer *body;
    bool gzip;
    bool failed;            /* memory was lacking */
    int64_t size, checksum; /* of the plain text; the checksum for gzip only */
    uint64_t digest;        /* of the pieces, for an ETag */
} ca_splice;

/* What moves a checksum past `size` more bytes. It costs more than the rest of joining a piece. */
int64_t ca_splice_shift(int64_t size);

ca_splice ca_splice_begin(bool gzip, apr_pool_t *pool);
void ca_splice_add(ca_splice *splice, const ca_piece *piece);
void ca_splice_end(ca_splice *splice);

/* Undoes anyone's gzip. NULL if it is damaged, or holds more than `limit` bytes. */
ca_buffer *ca_splice_unpack(const ca_buffer *packed, size_t limit, apr_pool_t *pool);

#endif
