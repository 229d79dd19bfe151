/* A miss's two questions to the daemon's WebCaL policy. With no policy or no daemon, neither is
 * asked. */
#ifndef CA_MODULE_CONSULT_H
#define CA_MODULE_CONSULT_H

#include "mod_cacheaware/lookup.h"

typedef struct {
    int status;         /* to answer with, or 0 */
    const char *source; /* where the page that is now stored came from, or NULL */
} ca_routing;

/* May wait, while the policy asks peers or the application. Nothing may be locked. */
ca_routing ca_consult_route(const ca_visit *visit, request_rec *r, const ca_found *found);
bool ca_consult_may_refuse(const ca_visit *visit);
/* For a page that is not in the cache yet. */
ca_refusal ca_consult_place(const ca_visit *visit, const ca_page *page, apr_pool_t *pool);

#endif
