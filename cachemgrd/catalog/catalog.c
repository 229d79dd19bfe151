#include "cachemgrd/catalog/catalog.h"

#include "cachemgrd/catalog/database.h"

#define FORMAT_VERSION 1
#define SEARCH_STRETCH 2000

/* docs/daemon.md describes the columns. */
static const char schema[] =
    "CREATE TABLE pages (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, url TEXT, size "
    "INTEGER,"
    " md5 TEXT, last_modified INTEGER, last_access INTEGER, expiry INTEGER, method TEXT,"
    " interval INTEGER, tags TEXT, history INTEGER, hits INTEGER, footprint INTEGER, due INTEGER,"
    " host TEXT, loose_url TEXT, loose_path TEXT);"
    "CREATE INDEX pages_by_due ON pages (due);"
    "CREATE INDEX pages_by_url ON pages (loose_url);"
    "CREATE INDEX pages_by_path ON pages (loose_path);"
    "CREATE TABLE tags (tag TEXT, page INTEGER, PRIMARY KEY (tag, page)) WITHOUT ROWID;"
    "CREATE INDEX tags_by_page ON tags (page);"
    "CREATE TRIGGER untag AFTER DELETE ON pages"
    " BEGIN DELETE FROM tags WHERE page = old.number; END";

enum {
    INSERT,
    UPDATE,
    SAME_KEYS,
    TAG,
    PUT_USE,
    DELETE,
    BY_URL,
    BY_PREFIX,
    BY_TAG,
    DUE,
    NEXT_DUE,
    SEARCH,
    NEXT_NUMBER,
    ROWS
};

#define CHANGING                                                                                   \
    "(size, md5, last_modified, last_access, expiry, method, interval, history, hits, footprint,"  \
    " due)"
#define NEW_VALUES "(?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)"
/* A scope's text, the number and path of the row to go on after, and how many rows. Many pages may
 * share a path, and SQLite seeks to a number among them only where the path is given exactly. */
#define MEMBER "SELECT id, host, number, loose_path FROM "
static const char *const statements[] = {
    [INSERT] = "INSERT INTO pages (id, url, tags, host, loose_url, loose_path)"
               " VALUES (?, ?, ?, ?, ?, ?) RETURNING number",
    [UPDATE] = "UPDATE pages SET " CHANGING " = " NEW_VALUES " WHERE number = ?12"
               " AND " CHANGING " IS NOT " NEW_VALUES,
    [SAME_KEYS] = "SELECT number FROM pages WHERE id = ? AND url = ? AND tags = ?",
    [TAG] = "INSERT OR IGNORE INTO tags VALUES (?, ?)",
    [PUT_USE] = "UPDATE pages SET last_access = ?, hits = ? WHERE id = ?",
    [DELETE] = "DELETE FROM pages WHERE id = ?",
    [BY_URL] = MEMBER "pages WHERE loose_url = ?1 AND number > ?2 ORDER BY number LIMIT ?4",
    [BY_PREFIX] = MEMBER "pages WHERE loose_path = ?3 AND number > ?2 UNION ALL " MEMBER
                         "pages WHERE loose_path > ?3 AND loose_path <= ?1 || x'ffff'"
                         " ORDER BY loose_path, number LIMIT ?4",
    [BY_TAG] = MEMBER "tags JOIN pages ON number = page WHERE tag = ?1 AND page > ?2"
                      " ORDER BY page LIMIT ?4",
    [DUE] = "SELECT id FROM pages WHERE due <= ? ORDER BY due LIMIT ?",
    [NEXT_DUE] = "SELECT due FROM pages WHERE due NOT NULL ORDER BY due LIMIT 1",
    [SEARCH] = "SELECT id, hits, last_access, count(*) OVER () FROM pages"
               " WHERE number >= ?1 AND number < ?2 AND (instr(lower(url), lower(?3))"
               " OR instr(lower(loose_path), lower(?3))"
               " OR instr(lower(' ' || tags || ' '), lower(?4))) ORDER BY hits DESC LIMIT ?5",
    [NEXT_NUMBER] = "SELECT number FROM pages WHERE number >= ? ORDER BY number LIMIT 1 OFFSET ?",
    [ROWS] = "SELECT number, id, footprint, hits, last_access, expiry, due FROM pages"
             " WHERE number > ? ORDER BY number LIMIT ?",
    NULL};

struct ca_catalog {
    ca_database *database;
};

ca_catalog *ca_catalog_open(const ca_root *root, apr_pool_t *pool)
{
    static const ca_database_form form = {FORMAT_VERSION, schema, statements};
    ca_catalog *catalog = apr_palloc(pool, sizeof *catalog);
    catalog->database = ca_database_open(root, "catalog.db", &form, pool);
    return catalog;
}

void ca_catalog_close(ca_catalog *catalog)
{
    ca_database_close(catalog->database);
}

bool ca_catalog_maintain(ca_catalog *catalog, apr_pool_t *pool)
{
    return ca_database_maintain(catalog->database, pool);
}

/* Runs a statement to its end, and returns the number that it gave, or `otherwise`. */
static int64_t run(ca_database *database, sqlite3_stmt *statement, int64_t otherwise)
{
    while (ca_database_next(database, statement))
        otherwise = sqlite3_column_int64(statement, 0);
    return otherwise;
}

static apr_array_header_t *names(ca_database *database, sqlite3_stmt *query, apr_pool_t *pool)
{
    apr_array_header_t *list = ca_text_list(pool);
    while (ca_database_next(database, query))
        ca_text_push(list, apr_pstrdup(pool, ca_database_text(query, 0)));
    return list;
}

void ca_catalog_delete(ca_catalog *catalog, const char *name)
{
    run(catalog->database, ca_database_bind(catalog->database, DELETE, "t", name), 0);
}

/* The page's row number. What scopes are looked up by seldom changes, and is written only then. */
static int64_t enter(ca_catalog *catalog, const ca_page *page, apr_pool_t *pool)
{
    ca_database *base = catalog->database;
    const char *url = ca_url_format(&page->url, pool), *target = page->url.target;
    const char *tags = apr_array_pstrcat(pool, page->tags, ' ');
    int64_t number = run(base, ca_database_bind(base, SAME_KEYS, "ttt", page->name, url, tags), 0);
    if (number)
        return number;
    ca_catalog_delete(catalog, page->name);
    const char *host = page->url.scheme ? ca_url_host(page->url.authority, pool) : CA_EVERY_HOST;
    sqlite3_stmt *insert =
        ca_database_bind(base, INSERT, "tttttt", page->name, url, tags, host,
                         ca_scope_loose_url(target, pool), ca_scope_loose_path(target, pool));
    number = run(base, insert, 0);
    CA_EACH (const char *, tag, page->tags)
        run(base, ca_database_bind(base, TAG, "ti", *tag, number), 0);
    return number;
}

void ca_catalog_put(ca_catalog *catalog, const ca_page *page, const ca_row *row, apr_pool_t *pool)
{
    int64_t number = enter(catalog, page, pool);
    sqlite3_stmt *update = ca_database_bind(
        catalog->database, UPDATE, "itiiitiiiiii", page->bodies[CA_ENCODING_IDENTITY].size,
        page->md5, page->modified, row->use.last_access, row->expiry,
        ca_method_format(page->method, pool), page->method.seconds, page->history, row->use.hits,
        row->footprint, row->due, number);
    run(catalog->database, update, 0);
}

void ca_catalog_put_use(ca_catalog *catalog, const char *name, ca_use use)
{
    ca_database *base = catalog->database;
    run(base, ca_database_bind(base, PUT_USE, "iit", use.last_access, use.hits, name), 0);
}

static int lookup_for(const ca_scope *scope)
{
    if (scope->kind == CA_SCOPE_URL)
        return BY_URL;
    return scope->kind == CA_SCOPE_TAG ? BY_TAG : BY_PREFIX;
}

apr_array_header_t *ca_catalog_in_scope(ca_catalog *catalog, const ca_scope *scope,
                                        ca_bookmark *bookmark, int most, apr_pool_t *pool)
{
    apr_array_header_t *list = ca_text_list(pool);
    bool everywhere = strcmp(scope->host, CA_EVERY_HOST) == 0;
    sqlite3_stmt *query = ca_database_bind(
        catalog->database, lookup_for(scope), "titi", scope->text, bookmark->number,
        bookmark->path ? bookmark->path : scope->text, (int64_t)most);
    *bookmark = (ca_bookmark){0};
    for (int count = 1; ca_database_next(catalog->database, query); count++) {
        if (everywhere || strcmp(ca_database_text(query, 1), scope->host) == 0)
            ca_text_push(list, apr_pstrdup(pool, ca_database_text(query, 0)));
        if (count == most)
            *bookmark = (ca_bookmark){sqlite3_column_int64(query, 2),
                                      apr_pstrdup(pool, ca_database_text(query, 3))};
    }
    return list;
}

apr_array_header_t *ca_catalog_due(ca_catalog *catalog, apr_time_t now, int most, apr_pool_t *pool)
{
    ca_database *base = catalog->database;
    return names(base, ca_database_bind(base, DUE, "ii", now, (int64_t)most), pool);
}

apr_time_t ca_catalog_next_due(ca_catalog *catalog)
{
    apr_time_t due =
        run(catalog->database, ca_database_bind(catalog->database, NEXT_DUE, ""), CA_NEVER);
    return CA_MAX(due, 0);
}

apr_array_header_t *ca_catalog_rows(ca_catalog *catalog, int64_t *cursor, int most,
                                    apr_pool_t *pool)
{
    apr_array_header_t *rows = apr_array_make(pool, most, sizeof(ca_row));
    sqlite3_stmt *query = ca_database_bind(catalog->database, ROWS, "ii", *cursor, (int64_t)most);
    while (ca_database_next(catalog->database, query)) {
        *cursor = sqlite3_column_int64(query, 0);
        APR_ARRAY_PUSH(rows, ca_row) =
            (ca_row){.name = apr_pstrdup(pool, ca_database_text(query, 1)),
                     .footprint = sqlite3_column_int64(query, 2),
                     .use = {sqlite3_column_int64(query, 3), sqlite3_column_int64(query, 4)},
                     .expiry = sqlite3_column_int64(query, 5),
                     .due = sqlite3_column_int64(query, 6)};
    }
    return rows;
}

apr_array_header_t *ca_catalog_search(ca_catalog *catalog, ca_search *search, apr_pool_t *pool)
{
    ca_database *base = catalog->database;
    apr_array_header_t *rows = apr_array_make(pool, search->most, sizeof(ca_row));
    int64_t next = run(
        base, ca_database_bind(base, NEXT_NUMBER, "ii", search->from, (int64_t)SEARCH_STRETCH), 0);
    sqlite3_stmt *query =
        ca_database_bind(base, SEARCH, "iitti", search->from, next ? next : INT64_MAX,
                         search->in_url, search->in_tags, (int64_t)search->most);
    search->matches = 0;
    while (ca_database_next(base, query)) {
        search->matches = sqlite3_column_int64(query, 3);
        APR_ARRAY_PUSH(rows, ca_row) =
            (ca_row){.name = apr_pstrdup(pool, ca_database_text(query, 0)),
                     .use = {sqlite3_column_int64(query, 1), sqlite3_column_int64(query, 2)}};
    }
    search->from = next;
    return rows;
}
