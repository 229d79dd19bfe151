/* Bundles by reliable multicast, on NORM. The warehouse sends each one after the broker has
 * numbered it, so multicast only spares a kiosk from fetching it: one that does not come this way
 * is read from the broker in its turn. */
#ifndef CA_MULTICAST_H
#define CA_MULTICAST_H

#include "cachemgrd/replicate/node.h"

typedef struct {
    const char *channel;
    int64_t log, number; /* its place in the channel's stream */
    ca_bytes bundle;
} ca_parcel;

typedef struct ca_multicast ca_multicast;

/* Joins the config's group. On a kiosk, `bell` is rung at each parcel. NULL, with a line in the
 * log, if that fails. */
ca_multicast *ca_multicast_start(ca_node *node, int bell, apr_pool_t *pool);
/* Ends a ca_multicast_send that waits, and all receiving. `pool` frees the rest. It may be NULL. */
void ca_multicast_stop(ca_multicast *multicast);

/* Returns when it has been sent once, which keeps the warehouse to multicast_rate. */
void ca_multicast_send(ca_multicast *multicast, const ca_parcel *parcel, apr_pool_t *pool);
/* Sets the bundle of the parcel with this channel, log and number, if it has come. */
bool ca_multicast_claim(ca_multicast *multicast, ca_parcel *parcel, apr_pool_t *pool);
/* How many parcels were not authentic. */
int64_t ca_multicast_refusals(const ca_multicast *multicast);

#endif
