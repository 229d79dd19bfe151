/* The duty that turns a database's changes into invalidations: docs/database.md. */
#ifndef CA_DBWATCH_H
#define CA_DBWATCH_H

#include "cachemgrd/duty.h"
#include "dbwatch/watchlist.h"

extern const ca_duty ca_dbwatch_duty;

/* For the duties after this one: the database_* and watch lines, or NULL if they name no database.
 * They last until the next reload, so a thread takes a copy in its duty's `configure`. */
const ca_watchlist *ca_dbwatch_watchlist(const ca_daemon *daemon);

#endif
