#include "warehouse/registry.h"

#include "core/file.h"
#include "warehouse/reference.h"
#include "warehouse/sql.h"

#define VERSION 1
#define PATIENCE_MILLISECONDS 5000

/* A registration is `changed` until the crawler has worked out its members. An object's `name` is
 * that of its page. */
static const char schema[] =
    "CREATE TABLE IF NOT EXISTS registrations (url TEXT PRIMARY KEY, is_prefix INTEGER,"
    " category TEXT, channels TEXT, boundaries TEXT, depth INTEGER, bare INTEGER,"
    " max_size INTEGER, max_objects INTEGER, changed INTEGER);"
    "CREATE INDEX IF NOT EXISTS prefixes ON registrations (is_prefix);"
    "CREATE INDEX IF NOT EXISTS changes ON registrations (changed);"
    "CREATE TABLE IF NOT EXISTS objects (url TEXT PRIMARY KEY, site TEXT, name TEXT,"
    " state TEXT DEFAULT 'new', detail TEXT, failures INTEGER DEFAULT 0,"
    " fetched INTEGER DEFAULT 0, due INTEGER DEFAULT 0, embedded TEXT, linked TEXT);"
    "CREATE INDEX IF NOT EXISTS turns ON objects (due);"
    "CREATE INDEX IF NOT EXISTS names ON objects (name);"
    "CREATE TABLE IF NOT EXISTS members (registration TEXT, url TEXT,"
    " PRIMARY KEY (registration, url)) WITHOUT ROWID;"
    "CREATE INDEX IF NOT EXISTS memberships ON members (url);"
    "CREATE TABLE IF NOT EXISTS revision AS SELECT 1 AS number;"
    "PRAGMA user_version = 1";

static apr_status_t disconnect(void *data)
{
    ca_registry *registry = data;
    for (sqlite3_stmt *query; (query = sqlite3_next_stmt(registry->handle, NULL));)
        sqlite3_finalize(query);
    sqlite3_close(registry->handle);
    return APR_SUCCESS;
}

static void execute(ca_registry *registry, const char *text)
{
    if (!registry->fault)
        registry->fault = sqlite3_exec(registry->handle, text, NULL, NULL, NULL);
}

static ino_t inode_of(const char *path)
{
    struct stat info;
    return stat(path, &info) == 0 ? info.st_ino : 0;
}

/* With a write-ahead log, readers wait for nobody. */
static const char *set_up(ca_registry *registry, apr_pool_t *pool)
{
    int64_t version = CA_SQL_RUN(registry, "PRAGMA user_version", "");
    if (version > VERSION)
        return apr_psprintf(pool, "%s is of a later release's format", registry->path);
    if (version == VERSION)
        return ca_registry_error(registry, pool);
    execute(registry, "PRAGMA journal_mode = WAL");
    ca_registry_begin(registry);
    execute(registry, schema);
    return ca_registry_commit(registry, pool);
}

const char *ca_registry_open(ca_registry **registry, const char *root, bool create,
                             apr_pool_t *pool)
{
    const int flags = SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0);
    ca_registry *made = apr_pcalloc(pool, sizeof *made);
    *registry = NULL;
    made->path = apr_pstrcat(pool, root, "/" CA_REGISTRY_FILE, NULL);
    if (!create && !inode_of(made->path))
        return NULL;
    made->statements = apr_hash_make(pool);
    made->fault = sqlite3_open_v2(made->path, &made->handle, flags, NULL);
    if (!made->handle)
        return "there is no memory for SQLite";
    apr_pool_cleanup_register(pool, made, disconnect, apr_pool_cleanup_null);
    sqlite3_busy_timeout(made->handle, PATIENCE_MILLISECONDS);
    made->inode = inode_of(made->path);
    const char *error = set_up(made, pool);
    *registry = error ? NULL : made;
    return error;
}

bool ca_registry_is_current(const ca_registry *registry)
{
    return inode_of(registry->path) == registry->inode;
}

const char *ca_registry_error(ca_registry *registry, apr_pool_t *pool)
{
    int fault = registry->fault;
    if (!fault)
        return NULL;
    registry->fault = SQLITE_OK;
    if (!sqlite3_get_autocommit(registry->handle))
        sqlite3_exec(registry->handle, "ROLLBACK", NULL, NULL, NULL);
    return apr_psprintf(pool, "cannot use %s: %s", registry->path, sqlite3_errstr(fault));
}

void ca_registry_begin(ca_registry *registry)
{
    execute(registry, "BEGIN IMMEDIATE");
}

const char *ca_registry_commit(ca_registry *registry, apr_pool_t *pool)
{
    execute(registry, "COMMIT");
    return ca_registry_error(registry, pool);
}

void ca_registry_add(ca_registry *registry, const ca_registration *registration, apr_pool_t *pool)
{
    const char *url = registration->url;
    CA_SQL_RUN(registry,
               "REPLACE INTO registrations (" CA_SQL_REGISTRATION ", is_prefix, changed)"
               " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 1)",
               "ttttiiiii", url, registration->category,
               apr_array_pstrcat(pool, registration->channels, ' '),
               apr_array_pstrcat(pool, registration->boundaries, ' '), registration->depth,
               (int64_t)registration->bare, registration->max_size, registration->max_objects,
               (int64_t)ca_registration_is_prefix(registration));
    CA_SQL_RUN(registry,
               "UPDATE objects SET due = 0, failures = 0 WHERE state != 'fresh' AND (url = ?1"
               " OR url IN (SELECT url FROM members WHERE registration = ?1))",
               "t", url);
    execute(registry, "UPDATE revision SET number = number + 1");
}

static const char *find_unknown(ca_registry *registry, const apr_array_header_t *urls,
                                apr_pool_t *pool)
{
    CA_EACH (const char *, text, urls)
        if (!registry || !CA_SQL_RUN(registry, "SELECT 1 FROM registrations WHERE url = ?", "t",
                                     ca_registration_url(*text, pool)))
            return apr_psprintf(pool, "%s is not registered", ca_text_printable(*text, pool));
    return NULL;
}

const char *ca_registry_withdraw(ca_registry *registry, const apr_array_header_t *urls,
                                 apr_pool_t *pool)
{
    const char *unknown = find_unknown(registry, urls, pool);
    const char *error = registry ? ca_registry_error(registry, pool) : NULL;
    if (error || unknown || !registry)
        return error ? error : unknown;
    ca_registry_begin(registry);
    CA_EACH (const char *, text, urls) {
        const char *url = ca_registration_url(*text, pool);
        CA_SQL_RUN(registry, "DELETE FROM registrations WHERE url = ?", "t", url);
        CA_SQL_RUN(registry, "DELETE FROM members WHERE registration = ?", "t", url);
    }
    execute(registry, "UPDATE revision SET number = number + 1");
    return ca_registry_commit(registry, pool);
}

apr_array_header_t *ca_registry_list(ca_registry *registry, int64_t most, apr_pool_t *pool)
{
    apr_array_header_t *list = apr_array_make(pool, 8, sizeof(ca_registered));
    sqlite3_stmt *query = ca_sql_query(
        registry,
        "SELECT " CA_SQL_REGISTRATION ","
        " (SELECT count(*) FROM members WHERE registration = own.url),"
        " (SELECT count(*) FROM members JOIN objects USING (url)"
        "  WHERE registration = own.url AND state = 'fresh'),"
        " (SELECT detail FROM objects WHERE objects.url = own.url AND state != 'fresh')"
        " FROM registrations AS own ORDER BY url LIMIT ?",
        "i", most);
    while (ca_sql_next(registry, query))
        APR_ARRAY_PUSH(list, ca_registered) =
            (ca_registered){ca_sql_registration(query, pool),
                            sqlite3_column_int64(query, CA_SQL_REGISTRATION_COLUMNS),
                            sqlite3_column_int64(query, CA_SQL_REGISTRATION_COLUMNS + 1),
                            ca_sql_text(query, CA_SQL_REGISTRATION_COLUMNS + 2, pool)};
    return list;
}

apr_array_header_t *ca_registry_channels(ca_registry *registry, const char *url, apr_pool_t *pool)
{
    apr_array_header_t *channels = ca_text_list(pool);
    sqlite3_stmt *query =
        ca_sql_query(registry,
                     "SELECT channels FROM registrations WHERE url = ?1"
                     " OR url IN (SELECT registration FROM members WHERE url = ?1)"
                     " UNION ALL SELECT channels FROM registrations WHERE is_prefix = 1"
                     " AND url IN (substr(?1, 1, length(url) - 1) || '*', substr(?2, 1, "
                     "length(url) - 1) || '*')",
                     "tt", url, ca_reference_target(url));
    while (ca_sql_next(registry, query))
        apr_array_cat(channels, ca_sql_list(query, 0, pool));
    ca_text_sort(channels);
    return channels;
}

int64_t ca_registry_revision(ca_registry *registry)
{
    return CA_SQL_RUN(registry, "SELECT number FROM revision", "");
}
