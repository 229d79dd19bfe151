#include "dbwatch/watchlist.h"

#include "core/hash.h"
#include "core/url.h"

#define LAST_PORT 65535
#define LONGEST_PROBE_INTERVAL 86400

static ca_login *login_of(void *config)
{
    return &((ca_watchlist *)config)->login;
}

static const char *read_database(void *config, const ca_config_line *line)
{
    ca_login *login = login_of(config);
    if (login->database && strcmp(login->database, *line->words) != 0)
        return "a daemon has one database; another is named already";
    login->database = *line->words;
    return NULL;
}

static const char *read_host(void *config, const ca_config_line *line)
{
    ca_login *login = login_of(config);
    const char *text = *line->words;
    bool bracketed = *text == '[';
    size_t length = strcspn(text + bracketed, bracketed ? "]" : ":/[");
    const char *rest = text + bracketed + length;
    if (!length || (bracketed && (*rest++ != ']' || !memchr(text, ':', length + 1))))
        return ca_config_wrong_form;
    char *end = NULL;
    long port = *rest == ':' ? strtol(rest + 1, &end, 10) : 0;
    if (*rest && (port < 1 || port > LAST_PORT || *end))
        return ca_config_wrong_form;
    login->host = apr_pstrndup(line->pool, text + bracketed, length);
    login->port = (unsigned)port;
    login->socket = NULL;
    return NULL;
}

static const char *read_socket(void *config, const ca_config_line *line)
{
    login_of(config)->socket = ca_config_line_path(line, *line->words);
    login_of(config)->host = NULL;
    return NULL;
}

static const char *read_user(void *config, const ca_config_line *line)
{
    login_of(config)->user = *line->words;
    return NULL;
}

static const char *read_password_file(void *config, const ca_config_line *line)
{
    login_of(config)->password_file = ca_config_line_path(line, *line->words);
    return NULL;
}

static const char *read_tls(void *config, const ca_config_line *line)
{
    ca_login *login = login_of(config);
    bool off = strcasecmp(*line->words, "off") == 0;
    login->tls = !off;
    login->tls_ca = login->tls_cert = login->tls_key = NULL;
    for (int i = off || strcasecmp(*line->words, "on") == 0; i < line->count; i++) {
        const char *word = line->words[i];
        const char **path = ca_text_starts(word, "ca=")     ? &login->tls_ca
                            : ca_text_starts(word, "cert=") ? &login->tls_cert
                            : ca_text_starts(word, "key=")  ? &login->tls_key
                                                            : NULL;
        if (off || !path || ca_text_ends(word, "="))
            return ca_config_wrong_form;
        *path = ca_config_line_path(line, strchr(word, '=') + 1);
    }
    return !login->tls_cert == !login->tls_key ? NULL : ca_config_wrong_form;
}

static const char *read_sites(void *config, const ca_config_line *line)
{
    ca_watchlist *watchlist = config;
    for (int i = 0; i < line->count; i++) {
        apr_array_header_t *hosts = ca_text_split(line->words[i], ",", line->pool);
        CA_EACH (const char *, name, hosts) {
            const char *host = ca_url_host(*name, line->pool);
            if (!*host || strcmp(host, ca_url_host(host, line->pool)) != 0 ||
                strpbrk(*name, "/* \t\"'`#;"))
                return ca_config_wrong_form;
            ca_text_push(watchlist->sites, host);
        }
    }
    return NULL;
}

static const char *read_invalidation(void *config, const ca_config_line *line)
{
    ca_watchlist *watchlist = config;
    watchlist->hard = strcasecmp(*line->words, "hard") == 0;
    return watchlist->hard || strcasecmp(*line->words, "soft") == 0 ? NULL : ca_config_wrong_form;
}

static const char *read_probe_interval(void *config, const ca_config_line *line)
{
    ca_watchlist *watchlist = config;
    int64_t least = 0, most = 0;
    if (!ca_text_to_seconds(*line->words, &least) ||
        !ca_text_to_seconds(line->words[line->count - 1], &most) || least < 1 || most < least ||
        most > LONGEST_PROBE_INTERVAL)
        return ca_config_wrong_form;
    watchlist->probe_min = apr_time_from_sec(least);
    watchlist->probe_max = apr_time_from_sec(most);
    return NULL;
}

static const char *read_watch(void *config, const ca_config_line *line)
{
    return ca_rule_parse(apr_array_push(((ca_watchlist *)config)->rules), line);
}

const ca_config_setting ca_watchlist_settings[] = {
    {"database", 1, 1, read_database, "NAME", "the MariaDB or MySQL database behind the pages"},
    {"database_host", 1, 1, read_host, "HOST[:PORT]", "its server; an IPv6 address goes in [ ]"},
    {"database_socket", 1, 1, read_socket, "PATH", "its server's socket, in place of a host"},
    {"database_user", 1, 1, read_user, "USER", "the daemon's account there"},
    {"database_password_file", 1, 1, read_password_file, "FILE", "holds that account's password"},
    {"database_tls", 1, 4, read_tls, "off, or on [ca=FILE] [cert=FILE key=FILE]",
     "require TLS, and check the server's certificate (off)"},
    {"database_sites", 1, INT_MAX, read_sites, "HOST...",
     "the sites whose pages show the database (all)"},
    {"database_invalidation", 1, 1, read_invalidation, "soft or hard",
     "serve the old copy until the new one is ready, or drop it (soft)"},
    {"database_probe_interval", 1, 2, read_probe_interval, "SHORTEST LONGEST, from 1s to 1d",
     "how often to probe a table without the binary log (1s 30s)"},
    {"watch", 1, INT_MAX, read_watch, CA_RULE_FORM, "invalidate a table's tags when it changes"},
    {0},
};

ca_watchlist *ca_watchlist_make(apr_pool_t *pool)
{
    ca_watchlist *watchlist = apr_palloc(pool, sizeof *watchlist);
    *watchlist = (ca_watchlist){.probe_min = apr_time_from_sec(1),
                                .probe_max = apr_time_from_sec(30),
                                .sites = ca_text_list(pool),
                                .rules = apr_array_make(pool, 8, sizeof(ca_rule))};
    return watchlist;
}

ca_watchlist *ca_watchlist_copy(const ca_watchlist *watchlist, apr_pool_t *pool)
{
    ca_watchlist *copy = apr_pmemdup(pool, watchlist, sizeof *watchlist);
    copy->login = *ca_login_copy(&watchlist->login, pool);
    copy->sites = ca_text_list(pool);
    CA_EACH (const char *, site, watchlist->sites)
        ca_text_push(copy->sites, apr_pstrdup(pool, *site));
    copy->rules = apr_array_copy(pool, watchlist->rules);
    CA_EACH (ca_rule, rule, copy->rules)
        *rule = ca_rule_copy(rule, pool);
    return copy;
}

const char *ca_watchlist_check(const ca_watchlist *watchlist)
{
    const ca_login *login = &watchlist->login;
    if (!login->database &&
        (watchlist->rules->nelts || login->host || login->socket || login->user))
        return "no database is named; add the line \"database NAME\"";
    if (login->tls && !login->host)
        return "database_tls needs database_host, to check the server's certificate against";
    return NULL;
}

static const char *describe_tags(const ca_watchlist *watchlist, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_text_list(pool);
    if (watchlist->sites->nelts)
        ca_text_push(lines, apr_psprintf(pool, "database_sites %s\n",
                                         apr_array_pstrcat(pool, watchlist->sites, ' ')));
    CA_EACH (const ca_rule, rule, watchlist->rules)
        ca_text_push(lines, apr_psprintf(pool, "watch %s\n", ca_rule_describe(rule, pool)));
    return apr_array_pstrcat(pool, lines, '\0');
}

const char *ca_watchlist_describe(const ca_watchlist *watchlist, apr_pool_t *pool)
{
    if (!watchlist->login.database)
        return "";
    return apr_psprintf(pool, "%sdatabase_invalidation %s\ndatabase_probe_interval %ld %ld\n%s",
                        ca_login_describe(&watchlist->login, pool),
                        watchlist->hard ? "hard" : "soft", (long)apr_time_sec(watchlist->probe_min),
                        (long)apr_time_sec(watchlist->probe_max), describe_tags(watchlist, pool));
}

uint64_t ca_watchlist_fingerprint(const ca_watchlist *watchlist, apr_pool_t *pool)
{
    return ca_hash_add(ca_hash_add(CA_HASH_START, watchlist->login.database),
                       describe_tags(watchlist, pool));
}
