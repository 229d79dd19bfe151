/* Writes checked statements as SQL. Whatever needs no column is worked out by the runtime and bound
 * as a parameter, so no value ever becomes part of a statement's text. */
#ifndef CA_WEBCAL_SQL_H
#define CA_WEBCAL_SQL_H

#include "webcal/program.h"

#define WEBCAL_SQL_DOCUMENTS "doc_info_table"
/* Calls the webcal_function that its first argument names. */
#define WEBCAL_SQL_APPLY "apply"

/* In quotes. No name of a program's has a "_" here, so ours never meet theirs. */
const char *webcal_sql_name(const char *name, apr_pool_t *pool);
const char *webcal_sql_table(const webcal_shape *table, apr_pool_t *pool);

/* Adds a query to the program, for a select, a change, a NODE_REMOVE's choice or an expression. */
webcal_query *webcal_sql_write(ca_webcal_program *program, const webcal_node *node,
                               apr_pool_t *pool);

#endif
