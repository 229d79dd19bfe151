/* Pages that one kiosk asks the warehouse for: all of a channel's, a bundle at a time, when it
 * resynchronises, or one whose body it lacks. The warehouse keeps nothing between questions. */
#ifndef CA_SUPPLY_H
#define CA_SUPPLY_H

#include "cachemgrd/replicate/ledger.h"
#include "cachemgrd/replicate/packer.h"

#define CA_SUPPLY_LONGEST_WAIT apr_time_from_sec(60)

typedef struct {
    const char *channel;
    const char *name;     /* the pages after this one; it too, if `progress` has an offset */
    bool alone;           /* or just this one */
    ca_progress progress; /* of this one */
} ca_order;

/* For a kiosk. The answer is a bundle, with no pieces once there are no more. */
apr_status_t ca_supply_ask(ca_node *node, const ca_order *order, apr_interval_time_t patience,
                           ca_bytes *answer, apr_pool_t *pool);

/* For the warehouse: the thread that answers. NULL if it cannot be started. */
struct ca_worker *ca_supply_start(ca_node *node, ca_ledger *ledger, apr_pool_t *pool);

#endif
