/* Removes the pages that the policy chooses while free space is below min_free. */
#ifndef CA_EVICT_H
#define CA_EVICT_H

#include "cachemgrd/daemon.h"

/* What the log has yet to be told, and when it may next be. */
typedef struct {
    int64_t pages, bytes;
    const char *limit;
    apr_time_t next_report, next_warning;
} ca_eviction;

/* Returns whether there is more to do at once. */
bool ca_evict_pass(ca_eviction *eviction, ca_daemon *daemon, apr_pool_t *pool);
/* Evicts one page, whatever the policy says. False if it is not stored, or is being written. */
bool ca_evict_page(ca_daemon *daemon, const char *name, apr_pool_t *pool);

#endif
