/* Which stored page answers a request.
 *
 * A URL's first page has the URL's own name. A request with keyed headers starts from a variant
 * named after them instead. If the page there is for other requests (another server or route, or
 * other values of what it varies on), the answer is in a further variant, named after all of these.
 * An installed page is for every server and route.
 * Names only lead to a page: ca_selector_matches decides whether it is the right one. */
#ifndef CA_SELECTOR_H
#define CA_SELECTOR_H

#include "core/page.h"

typedef struct {
    ca_url url;
    int64_t server;             /* the virtual host and its port */
    int64_t route;              /* what Apache mapped the URL to; 0 to accept any */
    apr_table_t *keyed;         /* one entry for each name */
    const char *user;           /* to look among this user's own pages; else NULL */
    const apr_table_t *headers; /* the request's */
} ca_selector;

const char *ca_selector_first_name(const ca_selector *selector, apr_pool_t *pool);
const char *ca_selector_variant_name(const ca_selector *selector, const ca_page *first,
                                     apr_pool_t *pool);
bool ca_selector_matches(const ca_selector *selector, const ca_page *page, apr_pool_t *pool);
/* Makes `page`, whose `vary` is set, the answer to this request. */
void ca_selector_record(const ca_selector *selector, ca_page *page);

#endif
