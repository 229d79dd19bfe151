/* Runs regenerations: one for each page at most, `concurrency` in all, the hottest page first. */
#ifndef CA_REFRESH_H
#define CA_REFRESH_H

#include "cachemgrd/daemon.h"
#include "cachemgrd/refresh/request.h"
#include "core/url.h"

typedef struct ca_refresh ca_refresh;

/* NULL if libcurl cannot start. Requests under way are abandoned when `pool` ends. */
ca_refresh *ca_refresh_make(apr_pool_t *pool);
/* Asks for one fetch of a URL that is not stored, when no stored page needs the turn. */
void ca_refresh_warm(ca_refresh *refresh, const ca_url *url, const char *listener,
                     apr_pool_t *pool);
/* Fetches a valid URL at once, beside `concurrency`. `tell` is called once, perhaps before this
 * returns, unless the daemon stops first. */
typedef void ca_fetch_end(void *context, const ca_url *url, ca_outcome outcome, apr_pool_t *pool);
void ca_refresh_fetch(ca_daemon *daemon, const char *url, const char *listener, ca_fetch_end *tell,
                      void *context);
/* Settles the requests that have ended and starts others. Returns whether it did either. */
bool ca_refresh_pass(ca_daemon *daemon, apr_pool_t *pool);
/* The main thread's one sleep: until a request or one of the descriptors needs attention. */
void ca_refresh_wait(ca_refresh *refresh, const int *descriptors, size_t count,
                     apr_interval_time_t patience, apr_pool_t *pool);

#endif
