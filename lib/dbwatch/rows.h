/* What the rows in an event invalidate. */
#ifndef CA_ROWS_H
#define CA_ROWS_H

#include "dbwatch/changes.h"
#include "dbwatch/image.h"

/* `shapes` are the `width` of the table's map, or NULL. Rows that cannot be decoded, or do not show
 * their keys, change the table whole; it then returns false. */
bool ca_rows_apply(const ca_event *event, const ca_table *table, const ca_shape *shapes,
                   size_t width, ca_changes *changes, apr_pool_t *pool);

#endif
