/* The cluster: a farm's notices, and a warehouse's channels on their way to kiosks. */
#ifndef CA_REPLICATE_H
#define CA_REPLICATE_H

#include <jansson.h>

#include "cachemgrd/duty.h"
#include "cachemgrd/replicate/bus.h"

extern const ca_duty ca_replicate_duty;

/* Who this node is, for a later duty that opens a bus of its own; NULL if it has no cluster_role.
 * Each reload may change it: ask in `configure`, and compare it with ca_bus_identity as bytes. */
const ca_identity *ca_replicate_identity(const ca_daemon *daemon);
/* What `cachectl cluster` and the console show: a new object, or NULL if the node is no warehouse,
 * kiosk or part of a farm. Main thread. */
json_t *ca_cluster_report(ca_daemon *daemon, apr_pool_t *pool);

#endif
