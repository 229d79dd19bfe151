/* All the optional duties as one: each call here goes to every duty that wants it. */
#ifndef CA_DUTIES_H
#define CA_DUTIES_H

#include "cachemgrd/duty.h"

/* Every duty's config, at its defaults. */
typedef struct ca_duty_configs ca_duty_configs;
ca_duty_configs *ca_duties_make_configs(apr_pool_t *pool);

bool ca_duties_take(const char *name);
/* These return NULL, or what is wrong. The line must be one that they take. */
const char *ca_duties_read(ca_duty_configs *configs, const ca_config_line *line);
const char *ca_duties_check(ca_duty_configs *configs, apr_pool_t *pool);

const char *ca_duties_describe(const ca_duty_configs *configs, apr_pool_t *pool);
/* ", name" for each of their settings. */
const char *ca_duties_names(apr_pool_t *pool);
const char *ca_duties_help(apr_pool_t *pool);

void ca_duties_start(ca_daemon *daemon, apr_pool_t *pool);
void ca_duties_configure(ca_daemon *daemon, const ca_duty_configs *configs, apr_pool_t *scratch);
bool ca_duties_pass(ca_daemon *daemon, apr_pool_t *scratch);
void ca_duties_hear(ca_daemon *daemon, const ca_record *record, apr_pool_t *scratch);
void ca_duties_see(ca_daemon *daemon, const char *name, const ca_page *page, apr_pool_t *scratch);
/* In the reverse of the order in which they were started. */
void ca_duties_stop(ca_daemon *daemon);
/* What a duty's `start` returned, for another that builds on it. NULL until it has started. */
void *ca_duties_state(const ca_daemon *daemon, const ca_duty *duty);

#endif
