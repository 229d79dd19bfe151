#include "cachemgrd/dbwatch/prober.h"

#include <mysqld_error.h>

#include "cachemgrd/daemon.h"
#include "cachemgrd/dbwatch/inventory.h"
#include "core/hash.h"
#include "dbwatch/probe.h"

typedef struct {
    uint64_t answer; /* a hash; 0 before the first */
    apr_interval_time_t interval;
    apr_time_t due;   /* by the uptime */
    apr_time_t asked; /* by the time of day */
} history;

struct ca_prober {
    ca_session *session;
    apr_pool_t *pool;
    apr_hash_t *histories; /* by table */
};

ca_prober *ca_prober_make(ca_session *session, apr_pool_t *pool)
{
    ca_prober *prober = apr_pcalloc(pool, sizeof *prober);
    prober->session = session;
    apr_pool_create(&prober->pool, pool);
    ca_prober_forget(prober);
    return prober;
}

void ca_prober_forget(ca_prober *prober)
{
    apr_pool_clear(prober->pool);
    prober->histories = apr_hash_make(prober->pool);
}

static history *history_of(ca_prober *prober, const ca_table *table)
{
    history *found = apr_hash_get(prober->histories, table->name, APR_HASH_KEY_STRING);
    if (!found) {
        found = apr_pcalloc(prober->pool, sizeof *found);
        apr_hash_set(prober->histories, apr_pstrdup(prober->pool, table->name), APR_HASH_KEY_STRING,
                     found);
    }
    return found;
}

static uint64_t add_row(uint64_t hash, MYSQL_RES *result, MYSQL_ROW row)
{
    const unsigned long *sizes = mysql_fetch_lengths(result);
    for (unsigned column = 0; column < mysql_num_fields(result); column++) {
        hash = ca_hash_mix(hash + (row[column] ? sizes[column] + 1 : 0));
        for (size_t i = 0; row[column] && i < sizes[column]; i++)
            hash = ca_hash_byte(hash, row[column][i]);
    }
    return hash;
}

/* An answer may have any number of rows, so it is not kept. */
static bool hash_answer(MYSQL *connection, const char *query, uint64_t *hash)
{
    MYSQL_RES *result = mysql_query(connection, query) == 0 ? mysql_use_result(connection) : NULL;
    if (!result)
        return false;
    for (MYSQL_ROW row; (row = mysql_fetch_row(result));)
        *hash = add_row(*hash, result, row);
    bool whole = mysql_errno(connection) == 0;
    mysql_free_result(result);
    return whole;
}

static void complain(ca_session *session, const ca_table *table, apr_pool_t *pool)
{
    unsigned code = mysql_errno(session->queries.connection);
    const char *mend = "check its probe= and columns";
    if (code == ER_TABLEACCESS_DENIED_ERROR || code == ER_COLUMNACCESS_DENIED_ERROR)
        mend = apr_psprintf(pool, "run: GRANT SELECT, REFERENCES ON %s.* TO %s;",
                            ca_login_quote(session->watchlist->login.database, pool),
                            session->account);
    ca_session_advise(session,
                      apr_psprintf(pool, "%s counts as changed whenever its probe fails: %s; %s",
                                   table->name, ca_link_error(&session->queries, pool), mend),
                      pool);
}

/* False if the connection is lost. A table that is missing has an answer too. */
static bool probe(ca_session *session, const ca_table *table, history *past, ca_changes *changes,
                  apr_pool_t *pool)
{
    apr_time_t asked = apr_time_now(), start = ca_daemon_uptime();
    uint64_t answer = CA_HASH_START;
    bool failed = table->sql_name &&
                  !hash_answer(session->queries.connection, ca_probe_query(table, pool), &answer);
    if (failed && ca_link_is_lost(&session->queries))
        return false;
    if (failed)
        complain(session, table, pool);
    bool changed = failed || answer != past->answer;
    if (changed)
        ca_changes_add_whole(changes, table);
    apr_time_t end = ca_daemon_uptime();
    past->interval = ca_probe_interval(session->watchlist, past->interval, changed, end - start);
    past->due = end + (failed ? session->watchlist->probe_max : past->interval);
    past->answer = failed ? 0 : answer;
    past->asked = asked;
    return true;
}

/* Probes the tables that are due, and brings `*next` forward to when the next one is. */
static bool go_round(ca_prober *prober, apr_time_t *next, apr_pool_t *pool)
{
    ca_session *session = prober->session;
    ca_changes *changes = ca_changes_make(pool);
    apr_time_t oldest = apr_time_now();
    CA_EACH (const ca_table *, table, session->schema->tables) {
        if (!(*table)->rule)
            continue;
        history *past = history_of(prober, *table);
        if (past->due <= ca_daemon_uptime() && !(probe(session, *table, past, changes, pool) &&
                                                 ca_session_invalidate(session, changes, pool)))
            return false;
        *next = CA_MIN(*next, past->due);
        oldest = CA_MIN(oldest, past->asked);
    }
    session->progress.probed = (uint64_t)oldest;
    return true;
}

/* A table that a wildcard found, and that has since been dropped, is still probed. */
static void recall_tables(ca_prober *prober, apr_pool_t *pool)
{
    for (apr_hash_index_t *item = apr_hash_first(pool, prober->histories); item;
         item = apr_hash_next(item))
        ca_schema_table(prober->session->schema, apr_hash_this_key(item), pool);
}

const char *ca_prober_run(ca_prober *prober, const char *reason, apr_pool_t *pool)
{
    ca_session *session = prober->session;
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, pool);
    if (!ca_inventory_take(session, scratch))
        return ca_link_error(&session->queries, pool);
    recall_tables(prober, scratch);
    session->progress.position = (ca_position){0};
    apr_time_t end = ca_daemon_uptime() + session->watchlist->probe_max, next = 0;
    while (next < end && ca_session_pause(session, next - ca_daemon_uptime())) {
        apr_pool_clear(scratch);
        next = end;
        if (!go_round(prober, &next, scratch))
            return ca_link_error(&session->queries, pool);
        ca_session_report(session, CA_MODE_PROBE, reason, scratch);
    }
    ca_session_pause(session, end - ca_daemon_uptime());
    return NULL;
}
