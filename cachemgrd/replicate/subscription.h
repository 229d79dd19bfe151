/* One channel at a kiosk: it stores the channel's bundles in their order, or, if some have been
 * missed for good, asks the warehouse for all its pages. */
#ifndef CA_SUBSCRIPTION_H
#define CA_SUBSCRIPTION_H

#include <jansson.h>

#include "cachemgrd/replicate/multicast.h"

typedef struct ca_subscription ca_subscription;

/* `multicast` may be NULL. `bell` is rung when there may be more to do. */
ca_subscription *ca_subscription_make(ca_node *node, ca_multicast *multicast, const char *channel,
                                      int bell, apr_pool_t *pool);
/* Takes in one bundle, if there is one, and waits for the network. True if there may be another. */
bool ca_subscription_step(ca_subscription *self, apr_pool_t *pool);
/* A new object. Any thread may ask. */
json_t *ca_subscription_status(const ca_subscription *self);

#endif
