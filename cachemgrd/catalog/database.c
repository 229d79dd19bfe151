#include "cachemgrd/catalog/database.h"

#include <stdarg.h>

#include "cachemgrd/daemon.h"
#include "cachemgrd/log.h"
#include "core/file.h"

#define MOST_STATEMENTS 16
#define CACHE_KIB "1024" /* the kernel keeps the file in memory too */
#define IN_MEMORY ":memory:"
/* A file that fails twice within this time is given a rest of the same length, doubling. */
#define FIRST_REST apr_time_from_sec(2)
#define LONGEST_REST apr_time_from_sec(600)

struct ca_database {
    const char *path, *journal;
    const ca_database_form *form;
    sqlite3 *handle;
    sqlite3_stmt *statements[MOST_STATEMENTS];
    int fault; /* SQLite's code for the first thing that went wrong */
    bool in_memory;
    ino_t inode;
    off_t size;
    apr_time_t opened;
    apr_interval_time_t rest;
};

static bool succeeds(ca_database *database, int result)
{
    if (result != SQLITE_OK && !database->fault)
        database->fault = result;
    return !database->fault;
}

static bool execute(ca_database *database, const char *text)
{
    return succeeds(database, sqlite3_exec(database->handle, text, NULL, NULL, NULL));
}

static int stored_version(ca_database *database)
{
    sqlite3_stmt *query = NULL;
    sqlite3_prepare_v2(database->handle, "PRAGMA user_version", -1, &query, NULL);
    int version = sqlite3_step(query) == SQLITE_ROW ? sqlite3_column_int(query, 0) : -1;
    sqlite3_finalize(query);
    return version;
}

static bool set_up(ca_database *database, apr_pool_t *pool)
{
    const ca_database_form *form = database->form;
    if (!execute(database, "PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = OFF;"
                           "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -" CACHE_KIB))
        return false;
    int version = stored_version(database);
    if (version != 0)
        return succeeds(database, version == form->version ? SQLITE_OK : SQLITE_SCHEMA);
    return execute(database, apr_psprintf(pool, "BEGIN; %s; PRAGMA user_version = %d; COMMIT",
                                          form->schema, form->version));
}

static void note_file(ca_database *database)
{
    struct stat info;
    bool found = stat(database->path, &info) == 0;
    database->inode = found ? info.st_ino : 0;
    database->size = found ? info.st_size : 0;
}

static void disconnect(ca_database *database)
{
    for (int i = 0; i < MOST_STATEMENTS; i++) {
        sqlite3_finalize(database->statements[i]);
        database->statements[i] = NULL;
    }
    sqlite3_close(database->handle);
    database->handle = NULL;
}

static bool connect_to(ca_database *database, bool in_memory, apr_pool_t *pool)
{
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOFOLLOW;
    const char *const *texts = database->form->statements;
    disconnect(database);
    database->fault = SQLITE_OK;
    database->in_memory = in_memory;
    database->opened = ca_daemon_uptime();
    if (!succeeds(database, sqlite3_open_v2(in_memory ? IN_MEMORY : database->path,
                                            &database->handle, flags, NULL)) ||
        !set_up(database, pool))
        return false;
    for (int i = 0; texts[i] && i < MOST_STATEMENTS; i++)
        succeeds(database, sqlite3_prepare_v2(database->handle, texts[i], -1,
                                              &database->statements[i], NULL));
    note_file(database);
    return !database->fault;
}

static bool start_empty(ca_database *database, bool in_memory, apr_pool_t *pool)
{
    disconnect(database);
    unlink(database->path);
    unlink(database->journal);
    return connect_to(database, in_memory, pool);
}

static void retreat_to_memory(ca_database *database, apr_pool_t *pool)
{
    ca_log("cannot write %s (%s); the catalog is kept in memory for now", database->path,
           sqlite3_errstr(database->fault));
    database->rest = CA_MIN(CA_MAX(2 * database->rest, FIRST_REST), LONGEST_REST);
    start_empty(database, true, pool);
}

static void recover(ca_database *database, bool again, apr_pool_t *pool)
{
    bool hopeless = again || database->fault == SQLITE_FULL;
    if (!hopeless)
        ca_log("%s is unusable (%s); rebuilding it from the cache directory", database->path,
               sqlite3_errstr(database->fault));
    if (hopeless || !start_empty(database, false, pool))
        retreat_to_memory(database, pool);
}

ca_database *ca_database_open(const ca_root *root, const char *file, const ca_database_form *form,
                              apr_pool_t *pool)
{
    ca_database *database = apr_pcalloc(pool, sizeof *database);
    database->path = ca_root_file(root, file, pool);
    database->journal = apr_pstrcat(pool, database->path, "-journal", NULL);
    database->form = form;
    if (!connect_to(database, false, pool))
        recover(database, false, pool);
    return database;
}

/* Somebody who reads the file makes this busy. The transaction then stays open until next time. */
static void commit(ca_database *database)
{
    if (database->fault || sqlite3_get_autocommit(database->handle))
        return;
    int result = sqlite3_exec(database->handle, "COMMIT", NULL, NULL, NULL);
    succeeds(database, result == SQLITE_BUSY ? SQLITE_OK : result);
    note_file(database);
}

void ca_database_close(ca_database *database)
{
    commit(database);
    disconnect(database);
}

/* SQLite answers from its own cache, and may not notice for a long time. */
static void check_file(ca_database *database)
{
    struct stat info;
    if (stat(database->path, &info) != 0 || info.st_ino != database->inode)
        succeeds(database, SQLITE_CANTOPEN);
    else if (info.st_size < database->size)
        succeeds(database, SQLITE_CORRUPT);
}

bool ca_database_maintain(ca_database *database, apr_pool_t *pool)
{
    apr_interval_time_t age = ca_daemon_uptime() - database->opened;
    if (!database->in_memory)
        check_file(database);
    commit(database);
    if (database->fault) {
        recover(database, age < CA_MAX(database->rest, FIRST_REST), pool);
        return true;
    }
    if (!database->in_memory && age > LONGEST_REST)
        database->rest = 0;
    if (!database->in_memory || age < database->rest)
        return false;
    if (start_empty(database, false, pool))
        ca_log("writing %s again", database->path);
    else
        retreat_to_memory(database, pool);
    return true;
}

sqlite3_stmt *ca_database_bind(ca_database *database, int statement, const char *types, ...)
{
    sqlite3_stmt *prepared = database->statements[statement];
    if (database->fault ||
        (!sqlite3_stmt_readonly(prepared) && sqlite3_get_autocommit(database->handle) &&
         !execute(database, "BEGIN")))
        return NULL;
    va_list arguments;
    va_start(arguments, types);
    for (int i = 0; types[i]; i++)
        if (types[i] == 'i')
            sqlite3_bind_int64(prepared, i + 1, va_arg(arguments, int64_t));
        else
            sqlite3_bind_text(prepared, i + 1, va_arg(arguments, const char *), -1, SQLITE_STATIC);
    va_end(arguments);
    return prepared;
}

bool ca_database_next(ca_database *database, sqlite3_stmt *statement)
{
    int result = statement ? sqlite3_step(statement) : SQLITE_DONE;
    if (result == SQLITE_ROW)
        return true;
    succeeds(database, result == SQLITE_DONE ? SQLITE_OK : result);
    sqlite3_reset(statement);
    return false;
}

const char *ca_database_text(sqlite3_stmt *statement, int column)
{
    const char *text = (const char *)sqlite3_column_text(statement, column);
    return text ? text : "";
}
