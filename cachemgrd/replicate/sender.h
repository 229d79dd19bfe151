/* The warehouse's thread that reviews pages and sends its channels, each a bundle in turn. */
#ifndef CA_SENDER_H
#define CA_SENDER_H

#include <jansson.h>

#include "cachemgrd/replicate/ledger.h"
#include "cachemgrd/replicate/multicast.h"

typedef struct ca_sender ca_sender;

/* `multicast` may be NULL. NULL if the thread cannot be started. */
ca_sender *ca_sender_start(ca_node *node, ca_ledger *ledger, ca_multicast *multicast,
                           apr_pool_t *pool);
/* After the buses have been closed. `sender` may be NULL. */
void ca_sender_stop(ca_sender *sender);

/* Has a page reviewed. `channels` is as for ca_review_page. False if too many wait. */
bool ca_sender_show(ca_sender *sender, const char *name, const char *channels);
/* True once each time that it needs to be shown every page again. */
bool ca_sender_wants_all(ca_sender *sender);
/* A new array with an object for each channel. */
json_t *ca_sender_channels(ca_sender *sender);

#endif
