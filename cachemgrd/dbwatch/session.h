/* What the parts of the watching thread share. All of it is that thread's, but for `stopping` and
 * the cutting of the links. */
#ifndef CA_SESSION_H
#define CA_SESSION_H

#include <stdatomic.h>

#include "cachemgrd/dbwatch/link.h"
#include "dbwatch/changes.h"
#include "dbwatch/progress.h"

typedef struct {
    const ca_root *root;
    const ca_watchlist *watchlist;
    atomic_bool stopping;
    ca_link queries, log;
    char account[1024]; /* ours, as GRANT wants it */
    ca_schema *schema;
    ca_progress progress;
    uint64_t saved;     /* a hash of the progress file's text */
    apr_hash_t *advice; /* what has been logged once */
    apr_pool_t *pool;
} ca_session;

/* Opens the link for queries. NULL, or an error. */
const char *ca_session_connect(ca_session *session, apr_pool_t *pool);
/* Sleeps. False if the thread must end. */
bool ca_session_pause(const ca_session *session, apr_interval_time_t time);

/* Logs a line, unless it has been logged before. */
void ca_session_advise(ca_session *session, const char *text, apr_pool_t *scratch);
/* Says in the log and the progress file how the database is watched, if that is news. `problem` is
 * why it is not by the binary log, or NULL. */
void ca_session_report(ca_session *session, ca_mode mode, const char *problem, apr_pool_t *scratch);
/* Writes the progress file, if it differs or is missing. */
void ca_session_save(ca_session *session, apr_pool_t *scratch);

/* Invalidates the changes' tags and clears them. While the index cannot be used it keeps trying,
 * and so is false only if the thread must end. */
bool ca_session_invalidate(ca_session *session, ca_changes *changes, apr_pool_t *scratch);

#endif
