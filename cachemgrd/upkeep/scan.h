/* Reconciles every page, in passes: at the start, when something has been lost, and slowly once an
 * hour, for changes of which nobody told. */
#ifndef CA_SCAN_H
#define CA_SCAN_H

#include "cachemgrd/daemon.h"

typedef struct ca_scan ca_scan;

/* The first scan begins with the first ca_scan_consider. */
ca_scan *ca_scan_make(ca_daemon *daemon, apr_pool_t *pool);
/* Asks for a whole scan that begins after now. */
void ca_scan_request(ca_scan *scan);
/* Asks for one if the index, the folder or the clock calls for it. */
void ca_scan_consider(ca_scan *scan, apr_pool_t *pool);
/* Returns whether there is more to do at once. */
bool ca_scan_pass(ca_scan *scan, apr_pool_t *pool);

/* Whether the roster may lack pages, or hold some that are gone. */
bool ca_scan_is_due(const ca_scan *scan);
/* Whether enough pages are known for a fair choice of victims, or eviction can wait no longer. */
bool ca_scan_has_overview(const ca_scan *scan);

#endif
