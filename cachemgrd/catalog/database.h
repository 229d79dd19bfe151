/* The catalog's SQLite file: opening it, transactions, and recovery. It holds nothing that a scan
 * cannot find again, so every fault has the same cure, which is to start with an empty one. */
#ifndef CA_DATABASE_H
#define CA_DATABASE_H

#include <sqlite3.h>

#include "core/root.h"

typedef struct ca_database ca_database;

/* `schema` makes the tables of format `version`. `statements` ends in NULL. */
typedef struct {
    int version;
    const char *schema;
    const char *const *statements;
} ca_database_form;

ca_database *ca_database_open(const ca_root *root, const char *file, const ca_database_form *form,
                              apr_pool_t *pool);
void ca_database_close(ca_database *database);
/* Commits, and mends whatever has gone wrong. True if the rows were lost and need writing again. */
bool ca_database_maintain(ca_database *database, apr_pool_t *pool);

/* Binds one argument for each letter in `types`: i for an int64_t, t for a text or NULL. Texts must
 * last until the statement's end. NULL, which the rest accept, while the database is broken. */
sqlite3_stmt *ca_database_bind(ca_database *database, int statement, const char *types, ...);
/* Steps to the next row. After the last, the statement is reset. */
bool ca_database_next(ca_database *database, sqlite3_stmt *statement);
/* Never NULL. */
const char *ca_database_text(sqlite3_stmt *statement, int column);

#endif
