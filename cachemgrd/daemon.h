/* What the daemon's duties share. All of it belongs to the main thread, which never waits for a
 * page: each duty does a pass that is bounded in time, and comes round again. Notices have threads
 * of their own (notices/intake.h), and reach the main thread through the journal. */
#ifndef CA_DAEMON_H
#define CA_DAEMON_H

#include "core/root.h"

/* How long one duty keeps the others waiting. */
#define CA_PASS_TIME apr_time_from_msec(10)

typedef struct {
    ca_root root;
    ca_settings settings;
    struct ca_catalog *catalog;
    struct ca_roster *roster;
    struct ca_pending *pending;
    struct ca_refresh *refresh;
    struct ca_duty_states *duties;
    int alarm; /* an eventfd that ends the main thread's sleep */
} ca_daemon;

/* From any thread: the duties get their next pass at once. */
void ca_daemon_wake(const ca_daemon *daemon);

/* For bounding passes: unlike the time of day, it cannot be set back. */
apr_time_t ca_daemon_uptime(void);

#endif
