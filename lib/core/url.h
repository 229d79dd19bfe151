/* The forms of a URL. A "target" is a path and query as sent, such as /dir/page.php?k=v. */
#ifndef CA_URL_H
#define CA_URL_H

#include "core/text.h"

typedef struct {
    const char *scheme;    /* "http" or "https"; NULL for a page of every host */
    const char *authority; /* lower-case host, and the port unless it is the scheme's own */
    const char *target;    /* Type A */
} ca_url;

/* Parses an absolute http or https URL. The fragment and any user name are dropped. */
bool ca_url_parse(const char *text, ca_url *url, apr_pool_t *pool);
const char *ca_url_format(const ca_url *url, apr_pool_t *pool);
/* A Host header as a ca_url has it; NULL if it is not valid. */
const char *ca_url_authority(const char *text, const char *scheme, apr_pool_t *pool);
/* The target that a link means on the page at `base`; NULL if it leads to another host. */
const char *ca_url_resolve(const char *reference, const ca_url *base, apr_pool_t *pool);
/* An authority's host alone, in lower case and without a final dot. */
const char *ca_url_host(const char *authority, apr_pool_t *pool);

/* The Type-B form of a target, with `extension` (".html", ".js" or ""). */
const char *ca_url_to_type_b(const char *target, const char *extension, apr_pool_t *pool);
/* The Type-A form of a Type-B target, or NULL if it is not one.
 * ca_url_to_type_a(ca_url_to_type_b(t)) is t, less a "?" that nothing follows. */
const char *ca_url_to_type_a(const char *target, apr_pool_t *pool);
/* The Type-A form of a flat name, "dir,page.php!k=v.html", or NULL if it is not one. */
const char *ca_url_from_flat(const char *name, apr_pool_t *pool);

/* Says whether a parameter or cookie name belongs to a set. */
typedef bool ca_name_test(const char *name, const void *context);
/* `query` without the parameters whose names pass the test: the same pointer if none does, and
 * NULL if none is left. */
const char *ca_url_filter_query(const char *query, ca_name_test *drops, const void *context,
                                apr_pool_t *pool);
/* The same for a whole target. */
const char *ca_url_filter_target(const char *target, ca_name_test *drops, const void *context,
                                 apr_pool_t *pool);

#endif
