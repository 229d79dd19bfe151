/* Works out which pages to fetch, from lists and sitemaps and the sitemaps that those name. What
 * cannot be read is counted as failed, and the rest goes on. */
#ifndef CA_GATHER_H
#define CA_GATHER_H

#include <apr_hash.h>

#include "cachectl/warm/fetch.h"
#include "cachectl/warm/tally.h"

typedef struct {
    apr_array_header_t *pages; /* URLs in the order met, without repeats */
    apr_hash_t *seen;          /* those, and the sitemaps */
    apr_array_header_t *sitemaps;
    int sitemaps_read;
    bool full; /* a limit has been reached */
    const ca_fetch_limits *limits;
    ca_tally *tally;
} ca_gathering;

ca_gathering ca_gather_begin(const ca_fetch_limits *limits, ca_tally *tally, apr_pool_t *pool);
void ca_gather_file(ca_gathering *found, const char *name, ca_input input);
/* If the URL turns out to be a page, then that has been warmed, and is counted. */
void ca_gather_url(ca_gathering *found, const char *text);

#endif
