/* Copies the pages' use from the index, whose slots may be taken over, to policy and catalog.
 * Whoever decides about one page asks the index again, so this need not be prompt. */
#ifndef CA_HARVEST_H
#define CA_HARVEST_H

#include "cachemgrd/daemon.h"

typedef struct {
    int position;
    apr_time_t next_round;
} ca_harvest;

void ca_harvest_pass(ca_harvest *harvest, ca_daemon *daemon);

#endif
