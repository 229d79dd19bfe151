/* Anonymous GET requests over http and https, with no header that a browser would not send. */
#ifndef CA_FETCH_H
#define CA_FETCH_H

#include "cachectl/input.h"
#include "cachectl/warm/outcome.h"

typedef struct {
    long concurrency, timeout; /* the timeout is in seconds, for each request */
} ca_fetch_limits;

typedef struct {
    ca_warmed outcome;
    ca_input body;
    bool is_plain_text; /* or of no stated type */
} ca_download;

/* Fetches what may be a sitemap, and follows redirects. */
ca_download ca_fetch_document(const char *url, const ca_fetch_limits *limits, apr_pool_t *pool);

/* The outcome's reason lasts until the listener returns. */
typedef void ca_fetch_listener(const char *url, ca_warmed outcome, void *context);
/* Fetches pages, and keeps no body. The listener hears of each URL once. */
void ca_fetch_pages(const apr_array_header_t *urls, const ca_fetch_limits *limits,
                    ca_fetch_listener *listen, void *context, apr_pool_t *pool);

#endif
