/* Brings one page's files, row and place in line into agreement with its plan. Journal, scans,
 * timers and regenerations all only say which page to look at; this is where the looking is. */
#ifndef CA_RECONCILE_H
#define CA_RECONCILE_H

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/daemon.h"

/* True if the page is to be regenerated now; it is then among the ready, and `page` is its
 * metadata. Otherwise the entry may have been freed. A locked page goes to the backlog. */
bool ca_reconcile(ca_daemon *daemon, ca_entry *entry, ca_page *page, apr_pool_t *pool);
/* Reconciles pages that are due or in the backlog. Returns whether it ran out of time. */
bool ca_reconcile_pass(ca_daemon *daemon, apr_pool_t *pool);

#endif
