#include "core/gunzip.h"

#include <limits.h>

#define ZLIB_CONST
#include <zlib.h>

#define GZIP_WINDOW (16 + MAX_WBITS)
#define NOT_GZIP CA_REFUSED(MALFORMED, "Content-Encoding says gzip, and the body is no whole gzip")

struct ca_gunzip {
    z_stream stream;
    int state; /* what zlib last said */
    ca_gunzip_sink *sink;
    void *context;
};

static void *allocate(void *pool, unsigned count, unsigned size)
{
    return apr_palloc(pool, (size_t)count * size);
}

static void leave_to_pool(void *pool, void *memory)
{
    (void)pool;
    (void)memory;
}

ca_gunzip *ca_gunzip_make(ca_gunzip_sink *sink, void *context, apr_pool_t *pool)
{
    ca_gunzip *gunzip = apr_palloc(pool, sizeof *gunzip);
    *gunzip = (ca_gunzip){.stream = {.zalloc = allocate, .zfree = leave_to_pool, .opaque = pool},
                          .sink = sink,
                          .context = context};
    gunzip->state = inflateInit2(&gunzip->stream, GZIP_WINDOW);
    return gunzip;
}

/* A gzip file may be several streams, one after another. */
static ca_refusal inflate_piece(ca_gunzip *gunzip)
{
    unsigned char plain[16384];
    z_stream *stream = &gunzip->stream;
    if (gunzip->state == Z_STREAM_END)
        inflateReset(stream);
    stream->next_out = plain;
    stream->avail_out = sizeof plain;
    gunzip->state = inflate(stream, Z_NO_FLUSH);
    stream->next_out = NULL;
    if (gunzip->state != Z_OK && gunzip->state != Z_STREAM_END && gunzip->state != Z_BUF_ERROR)
        return NOT_GZIP;
    size_t size = sizeof plain - stream->avail_out;
    return size ? gunzip->sink(gunzip->context, (const char *)plain, size) : CA_ACCEPTED;
}

ca_refusal ca_gunzip_feed(ca_gunzip *gunzip, const char *data, size_t size)
{
    z_stream *stream = &gunzip->stream;
    ca_refusal refusal = size > UINT_MAX ? CA_REFUSED(LARGE_BODY, NULL) : CA_ACCEPTED;
    stream->next_in = (const unsigned char *)data;
    stream->avail_in = (unsigned)size;
    for (bool more = size > 0; more && !refusal.reason;) {
        refusal = inflate_piece(gunzip);
        more = stream->avail_in || (!stream->avail_out && gunzip->state == Z_OK);
    }
    return refusal;
}

ca_refusal ca_gunzip_end(const ca_gunzip *gunzip)
{
    return gunzip->state == Z_STREAM_END ? CA_ACCEPTED : NOT_GZIP;
}
