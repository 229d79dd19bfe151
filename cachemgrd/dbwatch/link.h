/* A connection to the database, which another thread can cut. */
#ifndef CA_LINK_H
#define CA_LINK_H

#include <pthread.h>

#include "dbwatch/login.h"

typedef struct {
    MYSQL *connection; /* NULL while it is closed */
    pthread_mutex_t mutex;
    int descriptor; /* under the mutex: a duplicate of the socket, or -1 */
    bool cut;       /* under the mutex */
} ca_link;

#define CA_LINK_CLOSED                                                                             \
    {                                                                                              \
        .mutex = PTHREAD_MUTEX_INITIALIZER, .descriptor = -1                                       \
    }

/* As ca_login_connect. */
const char *ca_link_open(ca_link *link, const ca_login *login, unsigned timeout, apr_pool_t *pool);
void ca_link_close(ca_link *link);
/* From any thread: what the link is doing fails at once, and it cannot be opened again. */
void ca_link_cut(ca_link *link);

/* A list of rows, each an array of texts that may be NULL, or NULL if the query fails. */
apr_array_header_t *ca_link_rows(ca_link *link, const char *query, apr_pool_t *pool);
/* The first row, or NULL. */
const char **ca_link_row(ca_link *link, const char *query, apr_pool_t *pool);
/* The rows of a SHOW VARIABLES or SHOW STATUS, or NULL. */
apr_table_t *ca_link_pairs(ca_link *link, const char *query, apr_pool_t *pool);

/* These tell of the last failure. */
bool ca_link_is_lost(const ca_link *link);
const char *ca_link_error(const ca_link *link, apr_pool_t *pool);

#endif
