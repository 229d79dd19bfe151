#include "warehouse/sql.h"

#include <stdarg.h>

static sqlite3_stmt *prepare(ca_registry *registry, const char *text)
{
    sqlite3_stmt *query = apr_hash_get(registry->statements, text, APR_HASH_KEY_STRING);
    if (!query && !(registry->fault = sqlite3_prepare_v2(registry->handle, text, -1, &query, NULL)))
        apr_hash_set(registry->statements, text, APR_HASH_KEY_STRING, query);
    return query;
}

sqlite3_stmt *ca_sql_query(ca_registry *registry, const char *text, const char *types, ...)
{
    sqlite3_stmt *query = registry->fault ? NULL : prepare(registry, text);
    va_list values;
    va_start(values, types);
    for (int i = 0; query && types[i]; i++)
        if (types[i] == 'i')
            sqlite3_bind_int64(query, i + 1, va_arg(values, int64_t));
        else
            sqlite3_bind_text(query, i + 1, va_arg(values, const char *), -1, SQLITE_STATIC);
    va_end(values);
    return query;
}

bool ca_sql_next(ca_registry *registry, sqlite3_stmt *query)
{
    int result = query ? sqlite3_step(query) : SQLITE_DONE;
    if (result == SQLITE_ROW)
        return true;
    if (result != SQLITE_DONE && !registry->fault)
        registry->fault = result;
    sqlite3_reset(query);
    return false;
}

int64_t ca_sql_finish(ca_registry *registry, sqlite3_stmt *query)
{
    int64_t value = 0;
    while (ca_sql_next(registry, query))
        value = sqlite3_column_int64(query, 0);
    return value;
}

const char *ca_sql_text(sqlite3_stmt *query, int column, apr_pool_t *pool)
{
    const char *text = (const char *)sqlite3_column_text(query, column);
    return text ? apr_pstrdup(pool, text) : "";
}

apr_array_header_t *ca_sql_list(sqlite3_stmt *query, int column, apr_pool_t *pool)
{
    return ca_text_split((const char *)sqlite3_column_text(query, column), " ", pool);
}

ca_registration ca_sql_registration(sqlite3_stmt *query, apr_pool_t *pool)
{
    return (ca_registration){.url = ca_sql_text(query, 0, pool),
                             .category = ca_sql_text(query, 1, pool),
                             .channels = ca_sql_list(query, 2, pool),
                             .boundaries = ca_sql_list(query, 3, pool),
                             .depth = sqlite3_column_int64(query, 4),
                             .bare = sqlite3_column_int64(query, 5),
                             .max_size = sqlite3_column_int64(query, 6),
                             .max_objects = sqlite3_column_int64(query, 7)};
}
