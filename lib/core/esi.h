/* Edge Side Includes: <esi:include>, <esi:remove>, <esi:comment> and <!--esi ... -->. */
#ifndef CA_ESI_H
#define CA_ESI_H

#include "core/page.h"
#include "core/splice.h"

/* Whether a reply's headers opt in. */
bool ca_esi_is_wanted(const apr_table_t *headers, apr_pool_t *pool);
/* A body's ca_part, of which there is at least one. NULL past CA_LIMIT_PARTS. */
apr_array_header_t *ca_esi_parse(const char *data, size_t size, apr_pool_t *pool);
/* The target that an include's URL means on the page at `base`; NULL if it is on another host. */
const char *ca_esi_resolve(const char *source, const ca_url *base, apr_pool_t *pool);

/* Makes a page quicker to assemble, again and again. */
void ca_esi_prepare(ca_page *page);
/* The text of a part, and of a page that has none. The bodies must be in memory. */
ca_piece ca_esi_piece(const ca_page *page, const ca_part *part);
ca_piece ca_esi_whole(const ca_page *page);

#endif
