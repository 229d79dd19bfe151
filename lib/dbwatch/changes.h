/* The tags that some changes to a database invalidate. Its size is bounded: a table with too many
 * counts as changed whole. */
#ifndef CA_CHANGES_H
#define CA_CHANGES_H

#include "dbwatch/schema.h"
#include "dbwatch/watchlist.h"

#define CA_CHANGES_TAGS_PER_TABLE 1000

typedef struct ca_changes ca_changes;

/* The rules of the tables that are added must outlive it; the tables need not. */
ca_changes *ca_changes_make(apr_pool_t *pool);
void ca_changes_clear(ca_changes *changes);
bool ca_changes_are_empty(const ca_changes *changes);
bool ca_changes_cover(const ca_changes *changes, const ca_table *table);
/* Adds those of `other`. */
void ca_changes_merge(ca_changes *changes, const ca_changes *other);

/* These give no tag to a table that is not watched.
 * db:TABLE, and db:TABLE:DETAIL unless `detail` is NULL. */
void ca_changes_add(ca_changes *changes, const ca_table *table, const char *detail);
void ca_changes_add_whole(ca_changes *changes, const ca_table *table);
/* The views on the table, whole. ca_changes_add_whole includes them. */
void ca_changes_add_views(ca_changes *changes, const ca_table *table);
/* The tables that foreign keys lead to from this one, at any depth, whole. */
void ca_changes_add_children(ca_changes *changes, const ca_table *table, apr_pool_t *pool);
void ca_changes_add_everything(ca_changes *changes, const ca_schema *schema);

/* A list of ca_scope, with tags spelled as the PHP library's Tag::encode does. */
apr_array_header_t *ca_changes_scopes(const ca_changes *changes, const ca_watchlist *watchlist,
                                      apr_pool_t *pool);

#endif
