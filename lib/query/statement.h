/* A query as the back ends are given it. */
#ifndef CA_STATEMENT_H
#define CA_STATEMENT_H

#include "query/applet.h"

/* The text holds the applet's names and the limit, and a "?" for each constant. */
typedef struct {
    const char *text;
    apr_array_header_t *constants; /* of const ca_predicate * */
} ca_statement;

/* It selects the fields in ca_query_fetched, in the order of their declaration. */
ca_statement ca_statement_make(const ca_applet *applet, const ca_query *query, apr_pool_t *pool);
/* The same as JSON, for an origin. */
const char *ca_statement_json(const ca_applet *applet, const ca_query *query, apr_pool_t *pool);

#endif
