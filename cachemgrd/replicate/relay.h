/* Carries this node's invalidations (core/outbox.h) to the broker, and obeys those of the others.
 * It has a thread of its own. The calls that wait for the network are for other threads. */
#ifndef CA_RELAY_H
#define CA_RELAY_H

#include "cachemgrd/replicate/feed.h"
#include "cluster/horizon.h"

typedef struct ca_relay ca_relay;

/* NULL if its thread cannot be started. */
ca_relay *ca_relay_start(ca_node *node, apr_pool_t *pool);
/* After the buses have been closed. `relay` may be NULL. */
void ca_relay_stop(ca_relay *relay);
/* The outbox may have more. */
void ca_relay_wake(const ca_relay *relay);
const ca_feed *ca_relay_feed(const ca_relay *relay);

/* The time at which this node last found that it may have missed a notice. A farm's node or a kiosk
 * has then purged its pages. A warehouse leaves that to ca_review_page. */
apr_time_t ca_relay_era(const ca_relay *relay);

/* For a warehouse: sends the outbox and obeys all notices known. False if the broker is away. */
bool ca_relay_find_basis(ca_relay *relay, ca_basis *basis, apr_pool_t *pool);
/* For a kiosk: obeys the notices up to `basis`, and works out ca_horizon_birth. Likewise. */
bool ca_relay_find_birth(ca_relay *relay, ca_basis basis, apr_time_t *born, apr_pool_t *pool);

#endif
