/* The duty that answers forms from cached query results: docs/applets.md. */
#ifndef CA_APPLETS_H
#define CA_APPLETS_H

#include <jansson.h>

#include "cachemgrd/duty.h"

/* It comes after the channel's and the database's. */
extern const ca_duty ca_applet_duty;

/* On the main thread: {"applets": [...]}, with each one's counts. NULL if there is none. */
json_t *ca_applet_report(ca_daemon *daemon, apr_pool_t *pool);

#endif
