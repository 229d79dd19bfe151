/* A program's SQLite database: its tables, their limits, and its statements. docs/webcal.md has the
 * format. */
#ifndef CA_WEBCAL_TABLES_H
#define CA_WEBCAL_TABLES_H

#include <sqlite3.h>

#include "webcal/program.h"
#include "webcal/runtime.h"

#define WEBCAL_MOST_ROWS 100000

typedef struct webcal_tables webcal_tables;

/* Never fails: a file that cannot be used is set aside or left alone, and `runtime`'s host is told.
 * `path` and `runtime` may be NULL. It commits and closes when `pool` ends. */
webcal_tables *webcal_tables_open(const ca_webcal_program *program, const char *path,
                                  ca_webcal_runtime *runtime, apr_pool_t *pool);
sqlite3 *webcal_tables_database(const webcal_tables *tables);
/* Prepared at its first use. NULL if SQLite refuses it. */
sqlite3_stmt *webcal_tables_statement(webcal_tables *tables, const webcal_query *query);
const char *webcal_tables_error(const webcal_tables *tables);

/* Changes are gathered in a transaction, from the first until the next commit. */
void webcal_tables_begin(webcal_tables *tables);
void webcal_tables_commit(webcal_tables *tables);
/* After an insertion: a table that has grown past its limit loses its oldest rows. */
void webcal_tables_trim(webcal_tables *tables, const webcal_shape *table, int added,
                        apr_pool_t *pool);

#endif
