/* Adds the traffic of each second to the timeline, and keeps the daemon's own levels in the index.
 * An idle site causes no write. */
#ifndef CA_HISTORY_H
#define CA_HISTORY_H

#include "cachemgrd/duty.h"

extern const ca_duty ca_history_duty;

#endif
