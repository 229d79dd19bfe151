/* The text of a page's .meta file. docs/formats.md describes it. */
#ifndef CA_META_H
#define CA_META_H

#include "core/page.h"

#define CA_META_LIMIT (8L << 20)

const char *ca_meta_format(const ca_page *page, apr_pool_t *pool);
/* Fills in all of `page` but its name, extension and versions. False if the text is damaged or of
 * an unknown format. The page points into `text`, which is altered. */
bool ca_meta_parse(char *text, size_t size, ca_page *page, apr_pool_t *pool);

#endif
