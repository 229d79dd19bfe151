/* The back end that is a table or a view, queried with prepared statements. */
#ifndef CA_VIEW_H
#define CA_VIEW_H

#include "cachemgrd/dbwatch/link.h"
#include "query/rows.h"

/* These wait, and return NULL or what went wrong. */

/* Whether the database has the fields, types and collations that the applet declares. An SQL
 * view must be `watched`, or have tables or tags. */
const char *ca_view_check(ca_link *link, const ca_applet *applet, bool watched, apr_pool_t *pool);
const char *ca_view_fetch_rows(ca_link *link, const ca_applet *applet, const ca_query *query,
                               ca_rows **rows, apr_pool_t *pool);

#endif
