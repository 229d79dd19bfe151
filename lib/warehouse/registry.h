/* ROOT/warehouse.db: the registrations, and the objects that they have led to (objects.h). Any
 * number of handles may be open, each in one thread. Unlike the catalog it cannot be rebuilt, so
 * nothing ever deletes it. */
#ifndef CA_REGISTRY_H
#define CA_REGISTRY_H

#include "warehouse/registration.h"

#define CA_REGISTRY_FILE "warehouse.db"

typedef struct ca_registry ca_registry;

/* NULL, or what is wrong. If there is no file and `create` is false, `*registry` is NULL. The
 * handle lasts until `pool` is cleared. */
const char *ca_registry_open(ca_registry **registry, const char *root, bool create,
                             apr_pool_t *pool);
/* False if the file has been deleted or replaced since. */
bool ca_registry_is_current(const ca_registry *registry);

/* Calls do not report failures themselves. This returns the first since it was last called, and
 * undoes the transaction that it broke; NULL if there was none. */
const char *ca_registry_error(ca_registry *registry, apr_pool_t *pool);
/* Changes are made between these two. The second returns ca_registry_error. */
void ca_registry_begin(ca_registry *registry);
const char *ca_registry_commit(ca_registry *registry, apr_pool_t *pool);

/* In a transaction: adds or replaces, and makes its objects that are not fresh due at once. */
void ca_registry_add(ca_registry *registry, const ca_registration *registration, apr_pool_t *pool);
/* A transaction of its own that removes all these URLs, as people write them, or none. `registry`
 * may be NULL. NULL, or what is wrong. */
const char *ca_registry_withdraw(ca_registry *registry, const apr_array_header_t *urls,
                                 apr_pool_t *pool);

typedef struct {
    ca_registration registration;
    int64_t objects, stored; /* that it has led to; those of them that are fresh */
    const char *error;       /* why its own URL is not stored, or "" */
} ca_registered;

/* Up to `most` ca_registered, in the order of their URLs. */
apr_array_header_t *ca_registry_list(ca_registry *registry, int64_t most, apr_pool_t *pool);
/* The sorted channels of a URL. */
apr_array_header_t *ca_registry_channels(ca_registry *registry, const char *url, apr_pool_t *pool);
/* Grows when a URL joins or leaves a channel. */
int64_t ca_registry_revision(ca_registry *registry);

#endif
