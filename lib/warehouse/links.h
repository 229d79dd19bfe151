/* What a page or a style sheet refers to. */
#ifndef CA_LINKS_H
#define CA_LINKS_H

#include "core/text.h"

#define CA_LINKS_MOST 5000  /* of one document */
#define CA_LINKS_TAGS 30000 /* that are read: nesting costs the parser their square */

/* Sorted lists of URLs, as ca_reference_resolve gives them. */
typedef struct {
    apr_array_header_t *embedded; /* images, styles, scripts, media and frames */
    apr_array_header_t *linked;   /* other pages, unless they are marked nofollow */
} ca_links;

ca_links ca_links_none(apr_pool_t *pool);
/* Whether the type, which may be NULL, is HTML or CSS. Any other has no links. */
bool ca_links_suit(const char *content_type);
ca_links ca_links_find(const char *url, const char *content_type, const char *data, size_t size,
                       apr_pool_t *pool);

#endif
