/* A set of cookie, parameter or header names, given as patterns. */
#ifndef CA_NAMES_H
#define CA_NAMES_H

#include "core/url.h"
#include "mod_cacheaware/apache.h"

typedef struct {
    apr_array_header_t *patterns; /* NULL while there are none */
    bool cleared;                 /* of the defaults and of what outer sections gave */
} ca_names;

/* Adds a wildcard or a regular expression, or clears the set for "none". NULL or an error. */
const char *ca_names_add(ca_names *names, const char *text, bool any_case, apr_pool_t *pool);
ca_names ca_names_merge(ca_names outer, ca_names inner, apr_pool_t *pool);
/* `defaults` may be NULL. */
bool ca_names_hold(const ca_names *names, const char *name, ca_name_test *defaults);

#endif
