/* The cache root that a command works on. */
#ifndef CA_CACHE_H
#define CA_CACHE_H

#include "cachectl/call.h"
#include "core/root.h"

typedef struct {
    ca_root root;
    ca_settings settings;
    apr_time_t now;
    bool daemon_runs;
} ca_cache;

const char *ca_cache_path(const ca_call *call);
/* Whether Apache or the daemon has set the folder up. */
bool ca_cache_is_root(const char *path, apr_pool_t *pool);

/* These return NULL, or what is wrong. */

/* Makes sure that the path is a cache root, and gives up the superuser's rights for its owner's.
 * Read the user's files first. */
const char *ca_cache_enter(const ca_call *call);
/* Opens the index of a root that has been entered. */
const char *ca_cache_attach(ca_cache *cache, const ca_call *call);
/* Both. */
const char *ca_cache_open(ca_cache *cache, const ca_call *call);

#endif
