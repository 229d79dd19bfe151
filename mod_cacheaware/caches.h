/* The cache roots that the configuration names. */
#ifndef CA_CACHES_H
#define CA_CACHES_H

#include "mod_cacheaware/config.h"

/* In the parent, which may be the superuser: creates missing roots, and opens nothing in them. */
void ca_caches_prepare(server_rec *first, apr_pool_t *pool);
/* In each child. */
void ca_caches_open(apr_pool_t *pool, server_rec *first);
/* The request's cache, or NULL with the cause in `refusal` and, now and then, in the log. */
ca_cache *ca_caches_check(const request_rec *r, apr_time_t now, ca_refusal *refusal);

#endif
