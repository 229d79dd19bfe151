/* The kiosk's thread, which gives each of its subscriptions a turn. */
#ifndef CA_REPLICATE_KIOSK_H
#define CA_REPLICATE_KIOSK_H

#include "cachemgrd/replicate/subscription.h"

typedef struct ca_kiosk ca_kiosk;

/* `multicast` may be NULL; it rings `bell`. NULL if the thread cannot be started. */
ca_kiosk *ca_kiosk_start(ca_node *node, ca_multicast *multicast, int bell, apr_pool_t *pool);
/* After the buses have been closed. `kiosk` may be NULL. */
void ca_kiosk_stop(ca_kiosk *kiosk);
/* A new array with an object for each channel. */
json_t *ca_kiosk_channels(const ca_kiosk *kiosk);

#endif
