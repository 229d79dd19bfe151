#include "webcal/tables.h"

#include <stdio.h>
#include <unistd.h>

#include "webcal/engine.h"
#include "webcal/sql.h"

#define FORMAT_VERSION 1
#define MOST_PAGES "16384" /* of 4 KiB */
#define IN_MEMORY ":memory:"

struct webcal_tables {
    const ca_webcal_program *program;
    ca_webcal_runtime *runtime;
    sqlite3 *database;
    sqlite3_stmt **statements; /* by the query's number */
    apr_hash_t *room;          /* for each table, how many rows can be added before it is counted */
    apr_pool_t *pool;
};

static bool execute(const webcal_tables *tables, const char *sql)
{
    return sqlite3_exec(tables->database, sql, NULL, NULL, NULL) == SQLITE_OK;
}

/* The first column of the first row, or NULL. */
static const char *ask(const webcal_tables *tables, const char *sql, apr_pool_t *pool)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(tables->database, sql, -1, &statement, NULL);
    const char *answer = sqlite3_step(statement) == SQLITE_ROW
                             ? apr_pstrdup(pool, (const char *)sqlite3_column_text(statement, 0))
                             : NULL;
    sqlite3_finalize(statement);
    return answer;
}

static void tell(const webcal_tables *tables, const char *line)
{
    if (tables->runtime)
        WEBCAL_TELL_HOST(tables->runtime, log, line);
}

static const char *definition_of(const webcal_shape *table, apr_pool_t *pool)
{
    apr_array_header_t *columns = ca_text_list(pool), *key = ca_text_list(pool);
    CA_EACH (const webcal_field, field, table->fields) {
        const char *name = webcal_sql_name(field->name, pool);
        ca_text_push(
            columns,
            apr_pstrcat(pool, name, field->type.base == WEBCAL_TEXT ? " TEXT" : " NUMERIC", NULL));
        if (field->is_key)
            ca_text_push(key, name);
    }
    if (key->nelts)
        ca_text_push(columns, apr_psprintf(pool, "UNIQUE (%s)", apr_array_pstrcat(pool, key, ',')));
    return apr_psprintf(pool, "CREATE TABLE %s (%s)", webcal_sql_table(table, pool),
                        apr_array_pstrcat(pool, columns, ','));
}

/* A table whose definition has changed keeps what is in the columns that it still has. */
static bool rebuild(const webcal_tables *tables, const webcal_shape *table, apr_pool_t *pool)
{
    const char *name = webcal_sql_table(table, pool);
    if (!execute(tables, apr_psprintf(pool, "ALTER TABLE %s RENAME TO old_table; %s", name,
                                      definition_of(table, pool))))
        return false;
    const char *shared = ask(
        tables,
        apr_psprintf(pool,
                     "SELECT group_concat('\"' || name || '\"') FROM pragma_table_info('old_table')"
                     " WHERE name IN (SELECT name FROM pragma_table_info(trim('%s', '\"')))",
                     name),
        pool);
    return (!shared ||
            execute(tables,
                    apr_psprintf(pool, "INSERT OR REPLACE INTO %s (%s) SELECT %s FROM old_table",
                                 name, shared, shared))) &&
           execute(tables, "DROP TABLE old_table");
}

/* A table without a key is indexed by its first column. */
static bool set_up_table(const webcal_tables *tables, const webcal_shape *table, apr_pool_t *pool)
{
    const char *name = webcal_sql_table(table, pool), *wanted = definition_of(table, pool);
    const char *found =
        ask(tables,
            apr_psprintf(pool, "SELECT sql FROM sqlite_master WHERE name = trim('%s', '\"')", name),
            pool);
    if (ca_text_same(found, wanted))
        return true;
    if (!(found ? rebuild(tables, table, pool) : execute(tables, wanted)))
        return false;
    return !table->fields->nelts || WEBCAL_AT(table->fields, webcal_field, 0)->is_key ||
           execute(tables,
                   apr_psprintf(
                       pool, "CREATE INDEX \"first_of_%s ON %s (%s)", name + 1, name,
                       webcal_sql_name(WEBCAL_AT(table->fields, webcal_field, 0)->name, pool)));
}

/* Returns SQLite's code. */
static int connect_to(webcal_tables *tables, const char *path, apr_pool_t *pool)
{
    sqlite3_close(tables->database);
    int flags =
        SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOFOLLOW | SQLITE_OPEN_NOMUTEX;
    if (sqlite3_open_v2(path, &tables->database, flags, NULL) != SQLITE_OK ||
        !execute(
            tables,
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA temp_store = MEMORY;"
            "PRAGMA journal_size_limit = 4000000; PRAGMA max_page_count = " MOST_PAGES "; BEGIN"))
        return sqlite3_errcode(tables->database);
    const char *version = ask(tables, "PRAGMA user_version", pool);
    if (!ca_text_same(version, "0") && !ca_text_same(version, APR_STRINGIFY(FORMAT_VERSION)))
        return SQLITE_SCHEMA;
    bool is_ready = execute(tables, "PRAGMA user_version = " APR_STRINGIFY(FORMAT_VERSION));
    CA_EACH (const webcal_shape *, shape, tables->program->shapes)
        if ((*shape)->kind == NODE_TABLE && (*shape)->place.source)
            is_ready = is_ready && set_up_table(tables, *shape, pool);
    return is_ready && execute(tables, "COMMIT") ? SQLITE_OK : sqlite3_errcode(tables->database);
}

static bool use_file(webcal_tables *tables, const char *path, apr_pool_t *pool)
{
    int result = connect_to(tables, path, pool);
    if (result == SQLITE_SCHEMA || result == SQLITE_CORRUPT || result == SQLITE_NOTADB) {
        tell(
            tables,
            apr_psprintf(
                pool,
                "%s is damaged or of another version; it is now %s.old, and the tables start empty",
                path, path));
        sqlite3_close(tables->database);
        tables->database = NULL;
        rename(path, apr_pstrcat(pool, path, ".old", NULL));
        unlink(apr_pstrcat(pool, path, "-wal", NULL));
        result = connect_to(tables, path, pool);
    }
    if (result != SQLITE_OK)
        tell(tables, apr_psprintf(pool, "cannot use %s (%s); the tables are kept in memory", path,
                                  sqlite3_errstr(result)));
    return result == SQLITE_OK;
}

static apr_status_t close_tables(void *data)
{
    webcal_tables *tables = data;
    for (int i = 0; i < tables->program->queries->nelts; i++)
        sqlite3_finalize(tables->statements[i]);
    webcal_tables_commit(tables);
    sqlite3_close(tables->database);
    return APR_SUCCESS;
}

webcal_tables *webcal_tables_open(const ca_webcal_program *program, const char *path,
                                  ca_webcal_runtime *runtime, apr_pool_t *pool)
{
    webcal_tables *tables = apr_palloc(pool, sizeof *tables);
    *tables = (webcal_tables){
        .program = program,
        .runtime = runtime,
        .statements = apr_pcalloc(pool, sizeof(void *) * (size_t)program->queries->nelts),
        .room = apr_hash_make(pool),
        .pool = pool};
    if (!path || !use_file(tables, path, pool))
        connect_to(tables, IN_MEMORY, pool);
    if (tables->database)
        webcal_query_equip(tables->database, runtime);
    apr_pool_cleanup_register(pool, tables, close_tables, apr_pool_cleanup_null);
    return tables;
}

sqlite3 *webcal_tables_database(const webcal_tables *tables)
{
    return tables->database;
}

sqlite3_stmt *webcal_tables_statement(webcal_tables *tables, const webcal_query *query)
{
    sqlite3_stmt **statement = &tables->statements[query->number];
    if (!*statement)
        sqlite3_prepare_v3(tables->database, query->sql, -1, SQLITE_PREPARE_PERSISTENT, statement,
                           NULL);
    return *statement;
}

const char *webcal_tables_error(const webcal_tables *tables)
{
    return sqlite3_errmsg(tables->database);
}

void webcal_tables_begin(webcal_tables *tables)
{
    if (tables->database && sqlite3_get_autocommit(tables->database))
        execute(tables, "BEGIN");
}

void webcal_tables_commit(webcal_tables *tables)
{
    if (tables->database && !sqlite3_get_autocommit(tables->database))
        execute(tables, "COMMIT");
}

void webcal_tables_trim(webcal_tables *tables, const webcal_shape *table, int added,
                        apr_pool_t *pool)
{
    long *room = apr_hash_get(tables->room, table->name, APR_HASH_KEY_STRING);
    if (!room)
        apr_hash_set(tables->room, table->name, APR_HASH_KEY_STRING,
                     room = apr_pcalloc(tables->pool, sizeof *room));
    if ((*room -= added) >= 0)
        return;
    const char *name = webcal_sql_table(table, pool);
    const char *count = ask(tables, apr_psprintf(pool, "SELECT count(*) FROM %s", name), pool);
    if ((*room = WEBCAL_MOST_ROWS - (count ? strtol(count, NULL, 10) : 0)) >= 0)
        return;
    long excess = WEBCAL_MOST_ROWS / 10 - *room;
    execute(tables,
            apr_psprintf(
                pool,
                "DELETE FROM %s WHERE _rowid_ IN (SELECT _rowid_ FROM %s ORDER BY 1 LIMIT %ld)",
                name, name, excess));
    tell(tables, apr_psprintf(pool, "table %s has more than %d rows; the oldest %ld are dropped",
                              table->name, WEBCAL_MOST_ROWS, excess));
    *room += excess;
}
