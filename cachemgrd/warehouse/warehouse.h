/* The warehouse: it fetches registered URLs, keeps them fresh, and knows their channels. */
#ifndef CA_WAREHOUSE_H
#define CA_WAREHOUSE_H

#include <jansson.h>

#include "cachemgrd/duty.h"

extern const ca_duty ca_warehouse_duty;

/* These are for the main thread. */

/* The sorted names of the channels that a URL belongs to, however its page came: it is registered,
 * the crawler found it, or it is under a registered prefix. Empty if there are none, and NULL if
 * the registry cannot be read now. A fetched URL is in its channels before its page is stored. */
apr_array_header_t *ca_warehouse_channels(ca_daemon *daemon, const ca_url *url, apr_pool_t *pool);
/* Changes when a URL whose page may be stored already has joined or left a channel. */
int64_t ca_warehouse_revision(ca_daemon *daemon);

/* The first hundred registrations, with their categories and channels. Never NULL. */
json_t *ca_warehouse_report(ca_daemon *daemon, apr_pool_t *pool);
/* As the commands of cachectl, from texts of which all but the URL may be "". NULL, or what is
 * wrong. */
const char *ca_warehouse_register(ca_daemon *daemon, const char *url, const char *category,
                                  const char *channels, const char *depth, apr_pool_t *pool);
const char *ca_warehouse_unregister(ca_daemon *daemon, const char *url, apr_pool_t *pool);

#endif
