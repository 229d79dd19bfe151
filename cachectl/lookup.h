/* Finds the stored copies of the page that a user names. */
#ifndef CA_LOOKUP_H
#define CA_LOOKUP_H

#include "cachectl/entry.h"

typedef struct {
    apr_array_header_t *entries; /* of ca_entry, with their bodies checked */
    const char *reason;          /* why there is none, if that is known */
} ca_lookup;

/* A URL without a scheme is sought on every host. Variants follow their page. */
ca_lookup ca_lookup_url(const ca_cache *cache, const ca_url *url, apr_pool_t *pool);

#endif
