/* The lines of the daemon's config file that name a database and its tables: docs/database.md. */
#ifndef CA_WATCHLIST_H
#define CA_WATCHLIST_H

#include <apr_time.h>

#include "core/config_line.h"
#include "dbwatch/login.h"
#include "dbwatch/rule.h"

typedef struct {
    ca_login login;
    bool hard;
    apr_interval_time_t probe_min, probe_max;
    apr_array_header_t *sites; /* the hosts on which tags apply; empty for all */
    apr_array_header_t *rules; /* of ca_rule */
} ca_watchlist;

/* Each reads a line into a ca_watchlist. */
extern const ca_config_setting ca_watchlist_settings[];

ca_watchlist *ca_watchlist_make(apr_pool_t *pool);
ca_watchlist *ca_watchlist_copy(const ca_watchlist *watchlist, apr_pool_t *pool);
/* Once all lines are read: NULL, or what is wrong. */
const char *ca_watchlist_check(const ca_watchlist *watchlist);

/* The settings as config lines, with no password. Empty if there is no database. */
const char *ca_watchlist_describe(const ca_watchlist *watchlist, apr_pool_t *pool);
/* Differs if the same commit would invalidate other tags. */
uint64_t ca_watchlist_fingerprint(const ca_watchlist *watchlist, apr_pool_t *pool);

#endif
