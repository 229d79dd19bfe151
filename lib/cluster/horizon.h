/* The order of a warehouse's pages and the cluster's notices, in a kiosk's own time.
 *
 * Notices are numbered by the broker. A page comes with a basis: the last notice that the warehouse
 * had obeyed when it found the page valid. The kiosk gives the page a birth just before the stamps
 * of all later notices. Those stamps (core/stamp.h) then reach the page as if it had been there all
 * along, however late or often it is delivered. */
#ifndef CA_HORIZON_H
#define CA_HORIZON_H

#include <apr_time.h>

#include "core/text.h"

#define CA_HORIZON_MEMORY 65536 /* notices */

typedef struct {
    int64_t log;      /* tells one stream of notices from the next */
    int64_t position; /* in it */
} ca_basis;

typedef struct {
    ca_basis reached;
    int64_t oldest; /* the earliest position whose successors are all remembered */
    apr_time_t times[CA_HORIZON_MEMORY];
} ca_horizon;

/* Forgets all, and goes on from `reached`. */
void ca_horizon_reset(ca_horizon *horizon, ca_basis reached);
/* Passes the next notice, whose stamps here are no earlier than `time`. */
void ca_horizon_pass(ca_horizon *horizon, apr_time_t time);
/* The birth of a page with this basis, `now` at the latest. 0 if the basis is not reached yet, is
 * forgotten, or is of another stream. */
apr_time_t ca_horizon_birth(const ca_horizon *horizon, ca_basis basis, apr_time_t now);

#endif
