/* A cache root: the folder that holds pages, index, journal, spool and catalog. */
#ifndef CA_ROOT_H
#define CA_ROOT_H

#include "core/index.h"

#define CA_DEFAULT_ROOT "/var/cache/cacheaware"

typedef struct {
    const char *path;
    ca_index *index;
} ca_root;

/* Makes a handle without touching the disk; ca_index_check(root->index) does the rest. */
apr_status_t ca_root_make(ca_root *root, const char *path, apr_pool_t *pool);
/* Creates whichever of the root's folders are missing. */
apr_status_t ca_root_prepare(const char *path, apr_pool_t *pool);
const char *ca_root_file(const ca_root *root, const char *name, apr_pool_t *pool);

/* For programs: if run by the superuser, become the root's owner, so as to leave no file that
 * Apache cannot use. */
apr_status_t ca_root_become_owner(const char *path);

/* The secret that marks regeneration requests, made if there is none. NULL on failure. */
const char *ca_root_secret(const ca_root *root, apr_pool_t *pool);

/* The request header that carries the secret, and the reply header that answers it. */
#define CA_REGENERATE_HEADER "CacheAware-Regenerate"
#define CA_OUTCOME_HEADER "CacheAware-Outcome"

#endif
