/* One channel at the warehouse: it sends the bundles that the ledger says the channel owes. */
#ifndef CA_OUTLET_H
#define CA_OUTLET_H

#include "cachemgrd/replicate/ledger.h"
#include "cachemgrd/replicate/multicast.h"

typedef struct ca_outlet ca_outlet;

/* `multicast` may be NULL. */
ca_outlet *ca_outlet_make(ca_node *node, ca_ledger *ledger, ca_multicast *multicast,
                          const char *channel, apr_pool_t *pool);
/* Sends one bundle, if there is one, and waits for the network. True if there may be another. */
bool ca_outlet_send(ca_outlet *outlet, apr_pool_t *pool);
/* The number of the channel's last bundle, as far as is known. */
int64_t ca_outlet_position(const ca_outlet *outlet);

#endif
