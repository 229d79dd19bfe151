/* Whether the daemon's watch lines see every change to an applet's view. */
#ifndef CA_WATCHES_H
#define CA_WATCHES_H

#include "cachemgrd/applet/instance.h"
#include "dbwatch/watchlist.h"

/* Logs each way in which a change would go unseen, and sets the instance's `watched`. `watchlist`
 * is NULL if no database is configured. It does not wait. */
void ca_watches_review(const ca_watchlist *watchlist, ca_instance *instance, apr_pool_t *pool);

#endif
