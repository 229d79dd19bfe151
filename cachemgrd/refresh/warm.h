/* The URLs that wait to be fetched for the first time, each once, in the order asked. */
#ifndef CA_WARM_H
#define CA_WARM_H

#include "core/page.h"

typedef struct ca_warm ca_warm;

ca_warm *ca_warm_make(apr_pool_t *pool);
/* Does nothing if the URL is waiting or being fetched, or if too many are. */
void ca_warm_add(ca_warm *warm, const ca_url *url, const char *listener, apr_pool_t *pool);
/* Makes `page` the request for the next URL, and returns its ticket, or NULL if none waits. */
char *ca_warm_take(ca_warm *warm, ca_page *page, apr_pool_t *pool);
void ca_warm_finish(ca_warm *warm, char *ticket);

#endif
