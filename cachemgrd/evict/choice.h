/* The duty behind the `policy` line: which policy puts the roster in order. */
#ifndef CA_CHOICE_H
#define CA_CHOICE_H

#include <jansson.h>

#include "cachemgrd/duty.h"

extern const ca_duty ca_choice_duty;

/* The policy, whom `auto` follows, and what has been learned of pages. */
json_t *ca_evict_report(ca_daemon *daemon, apr_pool_t *pool);

#endif
