#include "cachemgrd/dbwatch/stream.h"

#include <mariadb_rpl.h>
#include <mysqld_error.h>

#include "core/hash.h"

#define SILENCE_SECONDS 30
#define EVENT_MARK 0

/* MySQL 8.4 reads the names with "source". Capability 4 is a replica that knows MariaDB's GTIDs. */
#define GREETING                                                                                   \
    "SET @master_binlog_checksum = @@global.binlog_checksum, "                                     \
    "@source_binlog_checksum = @@global.binlog_checksum, @mariadb_slave_capability = 4, "          \
    "@master_heartbeat_period = 100000000, @source_heartbeat_period = 100000000"

/* The server drops a replica when another comes with its number. People choose small ones. */
static unsigned replica_number(void)
{
    return (unsigned)ca_hash_mix((uint64_t)apr_time_now()) | 1U << 31;
}

const char *ca_stream_open(ca_session *session, const char *file, uint64_t offset,
                           apr_pool_t *scratch)
{
    ca_link *link = &session->log;
    const char *error = ca_link_open(link, &session->watchlist->login, SILENCE_SECONDS, scratch);
    if (error)
        return error;
    if (!ca_link_rows(link, GREETING, scratch))
        return ca_link_error(link, scratch);
    MARIADB_RPL *request = mariadb_rpl_init(link->connection);
    if (!request)
        return ca_link_error(link, scratch);
    mariadb_rpl_optionsv(request, MARIADB_RPL_FILENAME, file, strlen(file));
    mariadb_rpl_optionsv(request, MARIADB_RPL_START, (unsigned long)offset);
    mariadb_rpl_optionsv(request, MARIADB_RPL_SERVER_ID, replica_number());
    error = mariadb_rpl_open(request) == 0 ? NULL : ca_link_error(link, scratch);
    mariadb_rpl_close(request);
    return error;
}

ca_stream_news ca_stream_next(ca_session *session, ca_bytes *event)
{
    MYSQL *connection = session->log.connection;
    unsigned long size = mysql_net_read_packet(connection);
    if (size != packet_error && *connection->net.read_pos == EVENT_MARK) {
        *event = (ca_bytes){connection->net.read_pos + 1, size - 1, false};
        return CA_STREAM_EVENT;
    }
    switch (mysql_errno(connection)) {
    case ER_ACCESS_DENIED_ERROR:
    case ER_SPECIFIC_ACCESS_DENIED_ERROR:
        return CA_STREAM_REFUSED;
    case ER_MASTER_FATAL_ERROR_READING_BINLOG:
        return CA_STREAM_GAP;
    default:
        return CA_STREAM_LOST;
    }
}
