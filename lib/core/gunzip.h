/* Undoing gzip, piece by piece. */
#ifndef CA_GUNZIP_H
#define CA_GUNZIP_H

#include "core/reason.h"

typedef struct ca_gunzip ca_gunzip;
/* Takes the plain bytes. A refusal ends the work. */
typedef ca_refusal ca_gunzip_sink(void *context, const char *data, size_t size);

ca_gunzip *ca_gunzip_make(ca_gunzip_sink *sink, void *context, apr_pool_t *pool);
ca_refusal ca_gunzip_feed(ca_gunzip *gunzip, const char *data, size_t size);
/* Refuses a stream that was cut short. */
ca_refusal ca_gunzip_end(const ca_gunzip *gunzip);

#endif
