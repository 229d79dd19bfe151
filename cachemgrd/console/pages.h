/* Stored pages as the console shows them. docs/console.md describes the JSON. */
#ifndef CA_PAGES_H
#define CA_PAGES_H

#include <jansson.h>

#include "cachemgrd/daemon.h"

/* The most read of the pages that have `text` in their URL or tags, or, for "@tag", that tag. It
 * looks at one stretch of the catalog, so as not to hold up the daemon, and names the next. */
json_t *ca_pages_search(ca_daemon *daemon, const char *text, int64_t from, apr_pool_t *pool);
/* The pages that are being regenerated, those that wait for their turn, and the next to be due. */
json_t *ca_pages_queue(ca_daemon *daemon, apr_pool_t *pool);
/* The pages with the most hits. */
json_t *ca_pages_most_read(ca_daemon *daemon, apr_pool_t *pool);

#endif
