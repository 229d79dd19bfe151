#include "cachemgrd/replicate/ledger.h"

#include <sqlite3.h>
#include <unistd.h>

#include "cachemgrd/log.h"
#include "core/stamp.h"

#define VERSION 1
#define AT_A_TIME "256"

static const char schema[] =
    "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;"
    "CREATE TABLE IF NOT EXISTS facts (version, floor);"
    "CREATE TABLE IF NOT EXISTS pages (name TEXT PRIMARY KEY, url, tags, channels, born, due,"
    "  state, look, revised) WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS members (channel TEXT, name TEXT, owed, sent_state, sent_md5,"
    "  PRIMARY KEY (channel, name)) WITHOUT ROWID;"
    "CREATE INDEX IF NOT EXISTS members_by_name ON members (name);"
    "CREATE INDEX IF NOT EXISTS debts ON members (channel, name) WHERE owed;"
    "BEGIN";

/* constant, parameters (t for a text, n for an int64_t), SQL. */
#define STATEMENTS(X)                                                                              \
    X(FACTS, "", "SELECT version, floor FROM facts")                                               \
    X(SET_FACTS, "nn", "INSERT INTO facts VALUES (?, ?)")                                          \
    X(FIND, "t", "SELECT * FROM pages WHERE name = ?")                                             \
    X(PUT, "ttttnnnnn", "REPLACE INTO pages VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")                   \
    X(DELETE, "t", "DELETE FROM pages WHERE name = ?")                                             \
    X(LEAVE, "tt",                                                                                 \
      "DELETE FROM members WHERE name = ? AND NOT instr(' ' || ? || ' ', ' ' || channel || ' ')")  \
    X(JOIN, "ttnn",                                                                                \
      "INSERT INTO members VALUES (?1, ?2, 1, NULL, NULL) ON CONFLICT DO UPDATE"                   \
      " SET owed = sent_state IS NOT ?3, sent_md5 = iif(?4, NULL, sent_md5)")                      \
    X(DEBTS, "t",                                                                                  \
      "SELECT name, sent_md5 FROM members INDEXED BY debts WHERE channel = ? AND owed"             \
      " LIMIT " AT_A_TIME)                                                                         \
    X(SETTLE, "ttnt",                                                                              \
      "UPDATE members SET owed = 0, sent_state = ?3, sent_md5 = coalesce(?4, sent_md5)"            \
      " WHERE channel = ?1 AND name = ?2")                                                         \
    X(NAMES, "t", "SELECT name FROM pages WHERE name > ? ORDER BY name LIMIT " AT_A_TIME)          \
    X(MEMBERS, "tt",                                                                               \
      "SELECT name FROM members WHERE channel = ? AND name > ? ORDER BY name LIMIT " AT_A_TIME)    \
    X(HOLDS, "tt", "SELECT name FROM members WHERE channel = ? AND name = ?")                      \
    X(CHANNELS, "", "SELECT channel, count(*), sum(owed) FROM members GROUP BY channel")

typedef enum {
#define X(constant, ...) constant,
    STATEMENTS(X)
#undef X
    STATEMENT_COUNT
} statement_name;

static const struct {
    const char *parameters, *text;
} statements[] = {
#define X(constant, parameters, text) {parameters, text},
    STATEMENTS(X)
#undef X
};

struct ca_ledger {
    ca_node *node;
    const char *path;
    pthread_mutex_t mutex;
    sqlite3 *database;
    sqlite3_stmt *prepared[STATEMENT_COUNT];
    int failure; /* nothing is read or written until the ledger has been replaced */
    apr_time_t floor, replaced;
};

static void bind_all(sqlite3_stmt *statement, const char *parameters, va_list values)
{
    for (int i = 0; parameters[i]; i++)
        if (parameters[i] == 't')
            sqlite3_bind_text(statement, i + 1, va_arg(values, const char *), -1, SQLITE_STATIC);
        else
            sqlite3_bind_int64(statement, i + 1, va_arg(values, int64_t));
}

/* Appends every cell of the result, as text, to `cells`, which may be NULL if there are none. */
static void run(ca_ledger *ledger, apr_array_header_t *cells, int name, ...)
{
    pthread_mutex_lock(&ledger->mutex);
    sqlite3_stmt *statement = ledger->prepared[name];
    int status = ledger->failure ? ledger->failure : SQLITE_ROW;
    if (!ledger->failure) {
        va_list values;
        va_start(values, name);
        bind_all(statement, statements[name].parameters, values);
        va_end(values);
    }
    while (status == SQLITE_ROW && (status = sqlite3_step(statement)) == SQLITE_ROW)
        for (int i = 0; cells && i < sqlite3_column_count(statement); i++)
            ca_text_push(cells,
                         apr_pstrdup(cells->pool, (const char *)sqlite3_column_text(statement, i)));
    sqlite3_reset(statement);
    ledger->failure = status == SQLITE_DONE ? SQLITE_OK : status;
    pthread_mutex_unlock(&ledger->mutex);
}

static const char *text_at(const apr_array_header_t *cells, int index)
{
    const char *text = APR_ARRAY_IDX(cells, index, const char *);
    return text ? text : "";
}

static int64_t number_at(const apr_array_header_t *cells, int index)
{
    return apr_atoi64(text_at(cells, index));
}

static apr_status_t close_database(void *data)
{
    ca_ledger *ledger = data;
    for (int name = 0; name < STATEMENT_COUNT; name++) {
        sqlite3_finalize(ledger->prepared[name]);
        ledger->prepared[name] = NULL;
    }
    sqlite3_close(ledger->database);
    return APR_SUCCESS;
}

static void open_database(ca_ledger *ledger, const char *path)
{
    int status = sqlite3_open(path, &ledger->database);
    if (status == SQLITE_OK)
        status = sqlite3_exec(ledger->database, schema, NULL, NULL, NULL);
    for (int name = 0; name < STATEMENT_COUNT && status == SQLITE_OK; name++)
        status = sqlite3_prepare_v2(ledger->database, statements[name].text, -1,
                                    &ledger->prepared[name], NULL);
    ledger->failure = status;
}

ca_ledger *ca_ledger_open(ca_node *node, apr_pool_t *pool)
{
    ca_ledger *ledger = apr_pcalloc(pool, sizeof *ledger);
    apr_array_header_t *facts = ca_text_list(pool);
    ledger->node = node;
    ledger->path = ca_node_file(node, "ledger.db", pool);
    pthread_mutex_init(&ledger->mutex, NULL);
    open_database(ledger, ledger->path);
    run(ledger, facts, FACTS);
    ledger->floor = facts->nelts && number_at(facts, 0) == VERSION ? number_at(facts, 1) : -1;
    apr_pool_cleanup_register(pool, ledger, close_database, apr_pool_cleanup_null);
    return ledger;
}

/* One that fails within an hour of the last is kept in memory, since each new ledger costs the
 * kiosks all their pages. The caller holds the mutex. */
static void replace(ca_ledger *ledger, apr_pool_t *pool)
{
    bool in_memory = ledger->failure && ledger->replaced &&
                     ca_daemon_uptime() - ledger->replaced < apr_time_from_sec(3600);
    if (ledger->failure)
        ca_log("cluster: cannot use %s: %s; a new ledger is made%s", ledger->path,
               sqlite3_errstr(ledger->failure), in_memory ? " in memory" : "");
    close_database(ledger);
    unlink(ledger->path);
    unlink(apr_pstrcat(pool, ledger->path, "-wal", NULL));
    open_database(ledger, in_memory ? ":memory:" : ledger->path);
    ledger->replaced = ca_daemon_uptime();
}

bool ca_ledger_is_new(ca_ledger *ledger, apr_pool_t *pool)
{
    apr_time_t floor = ca_stamp_floor(ledger->node->root->index);
    pthread_mutex_lock(&ledger->mutex);
    bool outdated = ledger->failure || ledger->floor != floor;
    if (outdated)
        replace(ledger, pool);
    ledger->floor = floor;
    pthread_mutex_unlock(&ledger->mutex);
    if (outdated)
        run(ledger, NULL, SET_FACTS, (int64_t)VERSION, floor);
    return outdated;
}

void ca_ledger_commit(ca_ledger *ledger)
{
    pthread_mutex_lock(&ledger->mutex);
    if (!ledger->failure)
        ledger->failure = sqlite3_exec(ledger->database, "COMMIT; BEGIN", NULL, NULL, NULL);
    pthread_mutex_unlock(&ledger->mutex);
}

bool ca_ledger_find(ca_ledger *ledger, const char *name, ca_account *account, apr_pool_t *pool)
{
    apr_array_header_t *row = ca_text_list(pool);
    run(ledger, row, FIND, name);
    if (!row->nelts)
        return false;
    *account = (ca_account){text_at(row, 0),   text_at(row, 1),   text_at(row, 2),
                            text_at(row, 3),   number_at(row, 4), number_at(row, 5),
                            number_at(row, 6), number_at(row, 7), number_at(row, 8)};
    return true;
}

void ca_ledger_put(ca_ledger *ledger, const ca_account *account, bool resend, apr_pool_t *pool)
{
    apr_array_header_t *channels = ca_text_split(account->channels, " ", pool);
    run(ledger, NULL, PUT, account->name, account->url, account->tags, account->channels,
        account->born, account->due, account->state, account->look, (int64_t)account->revised);
    run(ledger, NULL, LEAVE, account->name, account->channels);
    CA_EACH (const char *, channel, channels)
        run(ledger, NULL, JOIN, *channel, account->name, account->state, (int64_t)resend);
}

void ca_ledger_delete(ca_ledger *ledger, const char *name)
{
    run(ledger, NULL, DELETE, name);
    run(ledger, NULL, LEAVE, name, "");
}

apr_array_header_t *ca_ledger_debts(ca_ledger *ledger, const char *channel, apr_pool_t *pool)
{
    apr_array_header_t *cells = ca_text_list(pool);
    apr_array_header_t *debts = apr_array_make(pool, 8, sizeof(ca_debt));
    run(ledger, cells, DEBTS, channel);
    for (int i = 0; i < cells->nelts; i += 2)
        APR_ARRAY_PUSH(debts, ca_debt) =
            (ca_debt){text_at(cells, i), APR_ARRAY_IDX(cells, i + 1, const char *)};
    return debts;
}

void ca_ledger_settle(ca_ledger *ledger, const char *channel, const char *name, int64_t state,
                      const char *md5)
{
    run(ledger, NULL, SETTLE, channel, name, state, md5);
}

apr_array_header_t *ca_ledger_names(ca_ledger *ledger, const char *channel, const char *after,
                                    apr_pool_t *pool)
{
    apr_array_header_t *names = ca_text_list(pool);
    if (channel)
        run(ledger, names, MEMBERS, channel, after);
    else
        run(ledger, names, NAMES, after);
    return names;
}

bool ca_ledger_holds(ca_ledger *ledger, const char *channel, const char *name, apr_pool_t *pool)
{
    apr_array_header_t *names = ca_text_list(pool);
    run(ledger, names, HOLDS, channel, name);
    return names->nelts;
}

apr_array_header_t *ca_ledger_channels(ca_ledger *ledger, apr_pool_t *pool)
{
    apr_array_header_t *cells = ca_text_list(pool);
    apr_array_header_t *counts = apr_array_make(pool, 8, sizeof(ca_channel_count));
    run(ledger, cells, CHANNELS);
    for (int i = 0; i < cells->nelts; i += 3)
        APR_ARRAY_PUSH(counts, ca_channel_count) =
            (ca_channel_count){text_at(cells, i), number_at(cells, i + 1), number_at(cells, i + 2)};
    return counts;
}
