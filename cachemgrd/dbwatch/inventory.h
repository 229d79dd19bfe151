/* Asks the server about the database's tables. */
#ifndef CA_INVENTORY_H
#define CA_INVENTORY_H

#include "cachemgrd/dbwatch/session.h"

/* Replaces the session's schema, and logs what does not fit the watch lines. If a query fails, the
 * old schema stays and the result is false. */
bool ca_inventory_take(ca_session *session, apr_pool_t *scratch);

#endif
