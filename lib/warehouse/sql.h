/* The registry's connection to SQLite, for registry.c and objects.c alone. After a failure every
 * call does nothing, until ca_registry_error has told of it. */
#ifndef CA_WAREHOUSE_SQL_H
#define CA_WAREHOUSE_SQL_H

#include <sys/types.h>

#include <apr_hash.h>
#include <sqlite3.h>

#include "warehouse/registry.h"

struct ca_registry {
    const char *path;
    ino_t inode;
    sqlite3 *handle;
    apr_hash_t *statements; /* by their text, which must be a constant */
    int fault;              /* SQLite's code for the first thing that went wrong */
};

/* `types` has a letter for each value: "i" for an int64_t, "t" for a text, which may be NULL. */
sqlite3_stmt *ca_sql_query(ca_registry *registry, const char *text, const char *types, ...);
/* True for each row. A query must be read to its end. */
bool ca_sql_next(ca_registry *registry, sqlite3_stmt *query);
/* Runs a query to its end, and returns the first column of its last row, or 0. */
int64_t ca_sql_finish(ca_registry *registry, sqlite3_stmt *query);
#define CA_SQL_RUN(registry, ...) ca_sql_finish(registry, ca_sql_query(registry, __VA_ARGS__))

/* "" for NULL. */
const char *ca_sql_text(sqlite3_stmt *query, int column, apr_pool_t *pool);
/* Lists are stored with spaces between their items. */
apr_array_header_t *ca_sql_list(sqlite3_stmt *query, int column, apr_pool_t *pool);

/* The columns that ca_sql_registration reads, which come first in the query. */
#define CA_SQL_REGISTRATION                                                                        \
    "url, category, channels, boundaries, depth, bare, max_size, max_objects"
#define CA_SQL_REGISTRATION_COLUMNS 8
ca_registration ca_sql_registration(sqlite3_stmt *query, apr_pool_t *pool);

#endif
