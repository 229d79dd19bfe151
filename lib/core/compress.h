/* The gzip and brotli copies of a page. */
#ifndef CA_COMPRESS_H
#define CA_COMPRESS_H

#include "core/page.h"

#define CA_COMPRESS_SMALLEST 256

bool ca_compress_suits(const char *content_type);
/* Makes the copies of a compressible page that come out smaller than it is. */
void ca_compress_page(ca_page *page, apr_pool_t *pool);
/* The body that an Accept-Encoding value, which may be NULL, prefers; brotli among equals. */
ca_encoding ca_compress_choose(const ca_page *page, const char *accepted);
/* "gzip" or "br"; NULL for the plain body. */
const char *ca_compress_name(ca_encoding encoding);

#endif
