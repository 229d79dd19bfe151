/* The outline of an HTML document. */
#ifndef CA_EVICT_HTML_H
#define CA_EVICT_HTML_H

#include "core/url.h"
#include "evict/outline.h"

#define CA_HTML_MOST_BYTES (256 * 1024)

/* Adds to `outline` what the first CA_HTML_MOST_BYTES of the page at `url` say. The parser is slow
 * on some markup and aborts on other, so call this in a process that can be spared. */
void ca_html_outline(const char *html, size_t size, const ca_url *url, ca_outline *outline,
                     apr_pool_t *pool);

#endif
