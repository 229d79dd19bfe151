/* The names of stored pages. A name is a path below pages/ without its extension:
 *
 *     http@example.com/dir/page.php!k=v
 *
 * Two URLs may share a name; the page's metadata holds the whole key, which readers compare. */
#ifndef CA_NAME_H
#define CA_NAME_H

#include "core/url.h"

#define CA_NAME_VARIANTS ".variants"
/* Then a user's keyed hash, and the page's name. No URL holds a "#". */
#define CA_NAME_USERS "#users/"

/* Never names anything outside pages/, whatever the URL holds. */
const char *ca_name_of_url(const ca_url *url, apr_pool_t *pool);
/* The same without the short cut for ordinary URLs, which tests hold against it. */
const char *ca_name_of_any_url(const ca_url *url, apr_pool_t *pool);
/* The name of one variant of the page `name`, which is not itself a variant. */
const char *ca_name_of_variant(const char *name, uint64_t variant, apr_pool_t *pool);
bool ca_name_is_variant(const char *name);
/* The name of the page that a file below pages/ belongs to, or NULL if it is no page's. */
const char *ca_name_of_file(const char *file, apr_pool_t *pool);
/* Checks a name that was read from a file. */
bool ca_name_is_safe(const char *name);

#endif
