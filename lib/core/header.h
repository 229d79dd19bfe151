/* What the cache makes of each header. */
#ifndef CA_HEADER_H
#define CA_HEADER_H

#include "core/text.h"

typedef enum {
    CA_HEADER_UNKNOWN,    /* an application may well read it */
    CA_HEADER_COMMON,     /* every browser sends it, in words that any page may hold */
    CA_HEADER_PERSONAL,   /* common, but a page that repeats it is one visitor's */
    CA_HEADER_KEYED,      /* frameworks build links or choose a page by it: part of the key */
    CA_HEADER_HIDDEN,     /* the cache answers it, and the application does not see it on a fill */
    CA_HEADER_CREDENTIAL, /* the request goes past the cache */
    CA_HEADER_DIRECT      /* likewise: only the application can answer it */
} ca_header_class;

ca_header_class ca_header_classify(const char *name);
/* The part of a keyed header's value that belongs in the key; NULL if none does. */
const char *ca_header_key_part(const char *name, const char *value, apr_pool_t *pool);
/* Whether a reply header belongs to the page, rather than to one reply or connection. */
bool ca_header_is_stored(const char *name);

typedef struct {
    const char *name;
    const char *pair; /* "name=value" */
} ca_cookie;

/* The ca_cookie in a Cookie header, which may be several that were joined by commas. */
apr_array_header_t *ca_header_cookies(const char *value, apr_pool_t *pool);

/* The header again, sorted by name so that a browser's order does not count; NULL for none.
 * Cookies of one name keep their order, since PHP reads the first. */
const char *ca_header_join_cookies(apr_array_header_t *cookies);

#endif
