/* Lets a WebCaL program govern the cache. Without a `webcal` line it does nothing. */
#ifndef CA_POLICY_DUTY_H
#define CA_POLICY_DUTY_H

#include <jansson.h>

#include "cachemgrd/duty.h"

/* It comes after the channel and the cluster. */
extern const ca_duty ca_webcal_duty;

/* Space is short: lets the program's removal rules go before the eviction policy. Returns whether
 * they removed anything. */
bool ca_webcal_make_room(ca_daemon *daemon);

/* For the console; NULL if there is no program. */
json_t *ca_webcal_report(ca_daemon *daemon, apr_pool_t *pool);

#endif
