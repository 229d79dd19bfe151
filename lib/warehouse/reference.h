/* The URLs that the warehouse works with: absolute, and spelt as a browser would send them. */
#ifndef CA_REFERENCE_H
#define CA_REFERENCE_H

#include "core/url.h"

/* The http or https URL that `reference` means on the page at `base`, without its fragment, dot
 * segments and campaign parameters; NULL if there is none, or it has a password or is too long.
 * `base` is such a URL, or NULL if the reference must be absolute. The result holds no space. */
const char *ca_reference_resolve(const char *reference, const char *base, apr_pool_t *pool);
/* "http://example.com/" for any URL of that site. */
const char *ca_reference_site(const char *url, apr_pool_t *pool);
/* The path and query of a URL that ca_reference_resolve gave. */
const char *ca_reference_target(const char *url);

#endif
