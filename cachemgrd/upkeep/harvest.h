/* Copies the pages' use from the index, whose slots may be taken over, to policy and catalog.
 * Whoever decides about one page asks the index again, so this need only keep ahead of the
 * take-overs: it goes faster as requests do. The catalog, which is slow, has a round of its own. */
#ifndef CA_HARVEST_H
#define CA_HARVEST_H

#include "cachemgrd/daemon.h"

typedef struct {
    int position;
    apr_time_t next;
} ca_round;

typedef struct {
    ca_round reaping, saving;
    uint64_t reads; /* the index's count of requests at the last pass */
    int64_t debt;   /* pages that the reaping is behind */
} ca_harvest;

void ca_harvest_pass(ca_harvest *harvest, ca_daemon *daemon);

#endif
