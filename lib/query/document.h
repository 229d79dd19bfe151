/* The rows in an origin's XML or JSON. */
#ifndef CA_QUERY_DOCUMENT_H
#define CA_QUERY_DOCUMENT_H

#include "query/rows.h"

/* Reads the fields in `columns`. The rows are `cut` if the document says that there are more.
 * Returns NULL, or why it is not a list of this applet's rows. */
const char *ca_document_read_rows(const ca_applet *applet, uint64_t columns, const char *data,
                                  size_t size, ca_rows **rows, apr_pool_t *pool);

#endif
