/* What "cachectl status" says of the database that the daemon watches. */
#ifndef CA_DATABASE_H
#define CA_DATABASE_H

#include <jansson.h>

#include "cachectl/cache.h"

/* JSON's null if none is watched. */
json_t *ca_database_json(const ca_cache *cache, apr_pool_t *pool);
/* Prints nothing if none is watched. */
void ca_database_print(const ca_cache *cache, apr_pool_t *pool);

#endif
