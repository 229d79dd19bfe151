/* The connection behind a bus, for the code that speaks to the broker's JetStream. */
#ifndef CA_LINK_H
#define CA_LINK_H

#include <nats/nats.h>

#include "cachemgrd/replicate/bus.h"

typedef struct {
    natsConnection *connection;
    jsCtx *streams;
} ca_link;

/* NULL while there is no connection. Otherwise it stays until ca_link_release. */
const ca_link *ca_link_hold(ca_bus *bus);
void ca_link_release(ca_bus *bus);

/* Opens a sealed message into a copy in `pool`. One that is not authentic is counted and logged. */
bool ca_link_unseal(ca_bus *bus, const char *address, ca_bytes sealed, ca_bytes *content,
                    apr_pool_t *pool);

static inline ca_bytes ca_link_bytes(const natsMsg *message)
{
    return (ca_bytes){natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message)};
}

#endif
