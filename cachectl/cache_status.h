/* Reads a Cache-Status header (RFC 9211). */
#ifndef CA_CACHE_STATUS_H
#define CA_CACHE_STATUS_H

#include "core/text.h"

/* The parameters of our member, or NULL if there is none: other caches add their own. */
apr_table_t *ca_cache_status_parse(const char *cache_status, apr_pool_t *pool);
/* Whether a parameter without a value, such as "hit", is there. */
bool ca_cache_status_has(const apr_table_t *parameters, const char *name);

#endif
