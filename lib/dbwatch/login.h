/* How to reach the site's MariaDB or MySQL: the database_* lines of the daemon's config file. */
#ifndef CA_LOGIN_H
#define CA_LOGIN_H

#include <mysql.h>

#include "core/text.h"

/* With neither host nor socket, the client library's default socket is used. */
typedef struct {
    const char *database; /* NULL if none is configured */
    const char *host, *socket, *user, *password_file;
    unsigned port;
    bool tls; /* required, with the server's certificate checked against `host` */
    const char *tls_ca, *tls_cert, *tls_key;
} ca_login;

ca_login *ca_login_copy(const ca_login *login, apr_pool_t *pool);
/* The settings as config lines. It holds no secret, and is the same for equal logins. */
const char *ca_login_describe(const ca_login *login, apr_pool_t *pool);

/* Opens a read-only session in utf8mb4, in which each statement sees all that was committed before
 * it. It blocks, and reads the password file anew. A later read or write fails after `timeout`
 * seconds. Returns NULL, or what is wrong and how to mend it. The caller calls mysql_close. */
const char *ca_login_connect(MYSQL **connection, const ca_login *login, unsigned timeout,
                             apr_pool_t *pool);

/* A database's, table's or column's name as SQL. */
const char *ca_login_quote(const char *name, apr_pool_t *pool);
/* A text as one word of a config line. */
const char *ca_login_word(const char *text, apr_pool_t *pool);

#endif
