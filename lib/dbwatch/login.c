#include "dbwatch/login.h"

#include <errmsg.h>
#include <mysqld_error.h>

#include "core/file.h"
#include "core/lines.h"

#define CONNECT_SECONDS 5
#define PASSWORD_FILE_LIMIT 4096

ca_login *ca_login_copy(const ca_login *login, apr_pool_t *pool)
{
    ca_login *copy = apr_pmemdup(pool, login, sizeof *login);
    const char **texts[] = {&copy->database,      &copy->host,   &copy->socket,   &copy->user,
                            &copy->password_file, &copy->tls_ca, &copy->tls_cert, &copy->tls_key};
    for (size_t i = 0; i < CA_COUNT(texts); i++)
        *texts[i] = apr_pstrdup(pool, *texts[i]);
    return copy;
}

static const char *enclose(const char *text, char quote, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, 2 * strlen(text) + 3), *out = result;
    for (*out++ = quote; *text; *out++ = *text++)
        if (*text == quote)
            *out++ = quote;
    *out++ = quote;
    *out = '\0';
    return result;
}

const char *ca_login_quote(const char *name, apr_pool_t *pool)
{
    return enclose(name, '`', pool);
}

const char *ca_login_word(const char *text, apr_pool_t *pool)
{
    return strpbrk(text, " \t\"'`#;") || *text == '=' || *text == ':' ? enclose(text, '"', pool)
                                                                      : text;
}

static const char *part(const char *lead, const char *value, const char *end, apr_pool_t *pool)
{
    return value ? apr_pstrcat(pool, lead, ca_login_word(value, pool), end, NULL) : "";
}

static const char *address_of(const ca_login *login, apr_pool_t *pool)
{
    if (!login->host)
        return NULL;
    const char *port = login->port ? apr_psprintf(pool, ":%u", login->port) : "";
    return apr_psprintf(pool, strchr(login->host, ':') ? "[%s]%s" : "%s%s", login->host, port);
}

const char *ca_login_describe(const ca_login *login, apr_pool_t *pool)
{
    return apr_pstrcat(pool, part("database ", login->database, "\n", pool),
                       part("database_host ", address_of(login, pool), "\n", pool),
                       part("database_socket ", login->socket, "\n", pool),
                       part("database_user ", login->user, "\n", pool),
                       part("database_password_file ", login->password_file, "\n", pool),
                       login->tls ? "database_tls on" : "database_tls off",
                       part(" ca=", login->tls_ca, "", pool),
                       part(" cert=", login->tls_cert, "", pool),
                       part(" key=", login->tls_key, "", pool), "\n", NULL);
}

/* The file may be a link, as a container's secrets are. */
static const char *read_password(const char *path, const char **password, apr_pool_t *pool)
{
    char *data = NULL;
    size_t size = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    apr_status_t status =
        descriptor < 0 ? errno : ca_file_drain(descriptor, PASSWORD_FILE_LIMIT, &data, &size, pool);
    if (descriptor >= 0)
        close(descriptor);
    if (status != APR_SUCCESS)
        return apr_psprintf(pool, "cannot read the password file %s as the daemon's user: %s", path,
                            ca_file_error(status, pool));
    apr_array_header_t *lines = ca_lines_split(data, size, pool);
    int count = 0;
    for (int i = 0; lines && i < lines->nelts; i++)
        if (*APR_ARRAY_IDX(lines, i, const char *) && !count++)
            *password = APR_ARRAY_IDX(lines, i, const char *);
    if (count == 1)
        return NULL;
    return apr_psprintf(pool, "the password file %s must hold the password alone, on one line",
                        path);
}

static void set_options(MYSQL *connection, const ca_login *login, unsigned timeout)
{
    unsigned protocol = login->host ? MYSQL_PROTOCOL_TCP : MYSQL_PROTOCOL_SOCKET;
    mysql_optionsv(connection, MYSQL_OPT_PROTOCOL, &protocol);
    mysql_optionsv(connection, MYSQL_OPT_CONNECT_TIMEOUT, &(unsigned){CONNECT_SECONDS});
    mysql_optionsv(connection, MYSQL_OPT_READ_TIMEOUT, &timeout);
    mysql_optionsv(connection, MYSQL_OPT_WRITE_TIMEOUT, &timeout);
    mysql_optionsv(connection, MYSQL_OPT_LOCAL_INFILE, &(unsigned){0});
    mysql_optionsv(connection, MYSQL_SET_CHARSET_NAME, "utf8mb4");
    mysql_optionsv(connection, MYSQL_INIT_COMMAND, "SET autocommit = 1");
    mysql_optionsv(connection, MYSQL_INIT_COMMAND,
                   "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ ONLY");
    /* Without the check, the library goes on in plain text if the server offers no TLS. */
    mysql_optionsv(connection, MYSQL_OPT_SSL_VERIFY_SERVER_CERT, &(my_bool){(my_bool)login->tls});
    if (login->tls)
        mysql_ssl_set(connection, login->tls_key, login->tls_cert, login->tls_ca, NULL, NULL);
}

/* The server's refusals name the account as it sees it: 'user'@'host'. */
static const char *account_in(const char *refusal, apr_pool_t *pool)
{
    const char *start = strchr(refusal, '\''), *middle = start ? strstr(start, "'@'") : NULL;
    const char *end = middle ? strchr(middle + 3, '\'') : NULL;
    return end ? apr_pstrmemdup(pool, start, (size_t)(end + 1 - start)) : "USER";
}

static const char *remedy(MYSQL *connection, const ca_login *login, apr_pool_t *pool)
{
    const char *account = account_in(mysql_error(connection), pool);
    const char *grant = apr_psprintf(pool, "GRANT SELECT, REFERENCES ON %s.* TO %s;",
                                     ca_login_quote(login->database, pool), account);
    switch (mysql_errno(connection)) {
    case ER_ACCESS_DENIED_ERROR:
    case ER_ACCESS_DENIED_NO_PASSWORD_ERROR:
        return apr_psprintf(pool,
                            "check database_user, database_password_file and database_tls, or "
                            "run: CREATE USER %s IDENTIFIED BY 'the password'; %s",
                            account, grant);
    case ER_DBACCESS_DENIED_ERROR:
        return apr_pstrcat(pool, "check the database's name, or run: ", grant, NULL);
    case ER_BAD_DB_ERROR:
        return "check the database's name";
    case CR_SSL_CONNECTION_ERROR:
        return "check that the server's certificate is for database_host and from the authority "
               "in database_tls ca=FILE, and that the server trusts any cert=FILE";
    default:
        return "check that the server runs, and database_host or database_socket";
    }
}

const char *ca_login_connect(MYSQL **connection, const ca_login *login, unsigned timeout,
                             apr_pool_t *pool)
{
    const char *password = "", *error = NULL;
    *connection = NULL;
    if (login->password_file && (error = read_password(login->password_file, &password, pool)))
        return error;
    MYSQL *opened = mysql_init(NULL);
    if (!opened)
        return "cannot start the database's client library";
    set_options(opened, login, timeout);
    if (mysql_real_connect(opened, login->host, login->user, password, login->database, login->port,
                           login->socket, 0)) {
        *connection = opened;
        return NULL;
    }
    error = apr_psprintf(pool, "cannot connect: %s; %s", mysql_error(opened),
                         remedy(opened, login, pool));
    mysql_close(opened);
    return error;
}
