#include "cachemgrd/dbwatch/server.h"

#define VARIABLES                                                                                  \
    "SHOW GLOBAL VARIABLES WHERE variable_name IN ('log_bin', 'binlog_format', "                   \
    "'binlog_row_image', 'log_slave_updates', 'log_replica_updates', 'wsrep_on', "                 \
    "'binlog_transaction_compression', 'binlog_row_value_options')"
#define MYSQL_8_2 80200
#define HORIZON                                                                                    \
    "SHOW GLOBAL STATUS WHERE variable_name IN "                                                   \
    "('binlog_snapshot_file', 'binlog_snapshot_position', 'executed_triggers')"

enum {
    STATUS_FILE,
    STATUS_OFFSET,
    STATUS_ONLY,
    STATUS_EXCEPT
};

static const struct {
    const char *name, *wanted, *cost;
} preferences[] = {
    {"binlog_format", "ROW", "a change invalidates its whole table, even in an ignored column"},
    {"binlog_row_image", "FULL", "a row that is logged without its keys invalidates its table"},
    {"binlog_transaction_compression", "OFF", "any change invalidates every table"},
    {"binlog_row_value_options", "", "a change to part of a JSON value invalidates its table"},
};

static bool is(const apr_table_t *pairs, const char *name, const char *value)
{
    return ca_text_same(apr_table_get(pairs, name), value);
}

static void advise(ca_session *session, const apr_table_t *variables, apr_pool_t *scratch)
{
    for (size_t i = 0; i < CA_COUNT(preferences); i++) {
        const char *name = preferences[i].name, *wanted = preferences[i].wanted;
        const char *value = apr_table_get(variables, name);
        if (value && strcmp(value, wanted) != 0)
            ca_session_advise(session,
                              apr_psprintf(scratch,
                                           "%s is %s, so %s; put it in the server's option file, "
                                           "and run: SET GLOBAL %s = '%s';",
                                           name, value, preferences[i].cost, name, wanted),
                              scratch);
    }
}

static const char **log_status(ca_link *link, apr_pool_t *pool)
{
    bool renamed = !mariadb_connection(link->connection) &&
                   mysql_get_server_version(link->connection) >= MYSQL_8_2;
    return ca_link_row(link, renamed ? "SHOW BINARY LOG STATUS" : "SHOW MASTER STATUS", pool);
}

static bool lists(const char *names, const char *database, apr_pool_t *pool)
{
    return ca_rule_lists(ca_text_split(names, ",", pool), database);
}

static const char *check_filters(const char **status, const char *database, apr_pool_t *pool)
{
    const char *only = status[STATUS_ONLY];
    if (only && *only && !lists(only, database, pool))
        return apr_psprintf(pool,
                            "the binary log leaves the database out; add \"binlog_do_db = %s\" to "
                            "the server's option file, and restart it",
                            database);
    if ((!only || !*only) && lists(status[STATUS_EXCEPT], database, pool))
        return apr_psprintf(pool,
                            "the binary log leaves the database out; take \"binlog_ignore_db = "
                            "%s\" out of the server's option file, and restart it",
                            database);
    return NULL;
}

static bool is_replica(ca_link *link, const apr_table_t *variables, apr_pool_t *pool)
{
    if (!mariadb_connection(link->connection))
        return ca_link_row(link, "SHOW REPLICA STATUS", pool) != NULL;
    const char **running = ca_link_row(link, "SHOW GLOBAL STATUS LIKE 'slaves_running'", pool);
    return is(variables, "wsrep_on", "ON") || (running && !ca_text_same(running[1], "0"));
}

const char *ca_server_refusal(const ca_session *session, apr_pool_t *scratch)
{
    return apr_psprintf(scratch,
                        "we may not read the binary log; run: "
                        "GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO %s;",
                        session->account);
}

const char *ca_server_check(ca_session *session, apr_pool_t *scratch)
{
    ca_link *link = &session->queries;
    apr_table_t *variables = ca_link_pairs(link, VARIABLES, scratch);
    if (!variables)
        return ca_link_error(link, scratch);
    if (!is(variables, "log_bin", "ON"))
        return "the binary log is off; put \"log_bin\" and \"binlog_format = ROW\" under [mysqld] "
               "in the server's option file, and restart it";
    const char *relaying = apr_table_get(variables, "log_replica_updates") ? "log_replica_updates"
                                                                           : "log_slave_updates";
    if (is(variables, relaying, "OFF") && is_replica(link, variables, scratch))
        return apr_psprintf(scratch,
                            "the binary log lacks what the server replicates; put \"%s\" under "
                            "[mysqld] in its option file, and restart it",
                            relaying);
    const char **status = log_status(link, scratch);
    if (!status)
        return ca_server_refusal(session, scratch);
    advise(session, variables, scratch);
    return check_filters(status, session->watchlist->login.database, scratch);
}

static bool read_position(const char **status, ca_position *position)
{
    if (!status || !status[STATUS_FILE] || !status[STATUS_OFFSET])
        return false;
    apr_cpystrn(position->file, status[STATUS_FILE], sizeof position->file);
    position->offset = (uint64_t)apr_atoi64(status[STATUS_OFFSET]);
    return true;
}

/* A transaction owns its GTID, or counts as anonymous, from before it is in the log until it is
 * visible. Each owned one is listed as NUMBER#THREAD. */
static bool mysql_horizon(ca_link *link, ca_horizon *horizon, apr_pool_t *pool)
{
    *horizon = (ca_horizon){0};
    if (!read_position(log_status(link, pool), &horizon->position))
        return false;
    const char **anonymous =
        ca_link_row(link, "SHOW GLOBAL STATUS LIKE 'ongoing_anonymous_transaction_count'", pool);
    const char **owned = anonymous ? ca_link_row(link, "SELECT @@global.gtid_owned", pool) : NULL;
    if (!owned || !owned[0] || !anonymous[1])
        return !ca_link_is_lost(link);
    horizon->unfinished = apr_atoi64(anonymous[1]);
    for (const char *at = owned[0]; *at; at++)
        horizon->unfinished += *at == '#';
    horizon->visible = horizon->unfinished == 0;
    return true;
}

/* A commit is in the log before other sessions can see it. MariaDB moves its snapshot position
 * under the lock that makes commits visible. */
bool ca_server_horizon(ca_session *session, ca_horizon *horizon, apr_pool_t *scratch)
{
    if (!mariadb_connection(session->queries.connection))
        return mysql_horizon(&session->queries, horizon, scratch);
    apr_table_t *pairs = ca_link_pairs(&session->queries, HORIZON, scratch);
    if (!pairs)
        return false;
    const char *snapshot[] = {[STATUS_FILE] = apr_table_get(pairs, "binlog_snapshot_file"),
                              [STATUS_OFFSET] = apr_table_get(pairs, "binlog_snapshot_position")};
    *horizon = (ca_horizon){.visible = snapshot[STATUS_FILE] && *snapshot[STATUS_FILE],
                            .without_triggers = is(pairs, "executed_triggers", "0")};
    const char **status = horizon->visible ? snapshot : log_status(&session->queries, scratch);
    return read_position(status, &horizon->position);
}

bool ca_server_log_lacks(ca_session *session, const ca_position *position, apr_pool_t *scratch)
{
    ca_position end = {0};
    return read_position(log_status(&session->queries, scratch), &end) &&
           ca_position_compare(&end, position) < 0;
}
