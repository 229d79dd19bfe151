#include "cachemgrd/dbwatch/link.h"

#include <errmsg.h>
#include <mysqld_error.h>
#include <sys/socket.h>

#include "core/file.h"

const char *ca_link_open(ca_link *link, const ca_login *login, unsigned timeout, apr_pool_t *pool)
{
    const char *error = ca_login_connect(&link->connection, login, timeout, pool);
    if (error)
        return error;
    pthread_mutex_lock(&link->mutex);
    link->descriptor = fcntl(mysql_get_socket(link->connection), F_DUPFD_CLOEXEC, 0);
    bool cut = link->cut;
    pthread_mutex_unlock(&link->mutex);
    return cut ? "the daemon is stopping" : NULL;
}

void ca_link_close(ca_link *link)
{
    if (link->connection)
        mysql_close(link->connection);
    link->connection = NULL;
    pthread_mutex_lock(&link->mutex);
    if (link->descriptor >= 0)
        close(link->descriptor);
    link->descriptor = -1;
    pthread_mutex_unlock(&link->mutex);
}

void ca_link_cut(ca_link *link)
{
    pthread_mutex_lock(&link->mutex);
    link->cut = true;
    if (link->descriptor >= 0)
        shutdown(link->descriptor, SHUT_RDWR);
    pthread_mutex_unlock(&link->mutex);
}

apr_array_header_t *ca_link_rows(ca_link *link, const char *query, apr_pool_t *pool)
{
    if (mysql_query(link->connection, query) != 0)
        return NULL;
    apr_array_header_t *rows = apr_array_make(pool, 4, sizeof(const char **));
    MYSQL_RES *result = mysql_store_result(link->connection);
    if (!result)
        return mysql_errno(link->connection) ? NULL : rows;
    unsigned width = mysql_num_fields(result);
    for (MYSQL_ROW row; (row = mysql_fetch_row(result));) {
        const char **copy = apr_palloc(pool, width * sizeof *copy);
        for (unsigned i = 0; i < width; i++)
            copy[i] = apr_pstrdup(pool, row[i]);
        APR_ARRAY_PUSH(rows, const char **) = copy;
    }
    mysql_free_result(result);
    return rows;
}

const char **ca_link_row(ca_link *link, const char *query, apr_pool_t *pool)
{
    apr_array_header_t *rows = ca_link_rows(link, query, pool);
    return rows && rows->nelts ? APR_ARRAY_IDX(rows, 0, const char **) : NULL;
}

apr_table_t *ca_link_pairs(ca_link *link, const char *query, apr_pool_t *pool)
{
    apr_array_header_t *rows = ca_link_rows(link, query, pool);
    if (!rows)
        return NULL;
    apr_table_t *pairs = apr_table_make(pool, rows->nelts);
    CA_EACH (const char **, row, rows)
        apr_table_setn(pairs, (*row)[0], (*row)[1] ? (*row)[1] : "");
    return pairs;
}

bool ca_link_is_lost(const ca_link *link)
{
    unsigned code = mysql_errno(link->connection);
    return (code >= CR_MIN_ERROR && code <= CR_MAX_ERROR) || code == ER_SERVER_SHUTDOWN ||
           code == ER_CONNECTION_KILLED;
}

const char *ca_link_error(const ca_link *link, apr_pool_t *pool)
{
    return apr_pstrcat(pool, ca_link_is_lost(link) ? "the connection is lost: " : "",
                       mysql_error(link->connection), NULL);
}
