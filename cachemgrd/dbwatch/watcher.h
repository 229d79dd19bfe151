/* The thread that watches one database: it connects, follows the log or probes, and starts again
 * when that fails. It has its own copy of the settings. */
#ifndef CA_WATCHER_H
#define CA_WATCHER_H

#include "core/root.h"
#include "dbwatch/watchlist.h"

typedef struct ca_watcher ca_watcher;

/* NULL if no thread can be started. */
ca_watcher *ca_watcher_start(const ca_root *root, const ca_watchlist *watchlist);
/* Tells it to end, without waiting: a thread that is connecting may take some seconds. */
void ca_watcher_dismiss(ca_watcher *watcher);
/* If it has ended, frees it and returns true. */
bool ca_watcher_collect(ca_watcher *watcher);

#endif
