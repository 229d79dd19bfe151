/* How a node is, as JSON. docs/cluster.md describes the keys. Main thread. */
#ifndef CA_REPLICATE_STATUS_H
#define CA_REPLICATE_STATUS_H

#include "cachemgrd/replicate/member.h"

/* A new flat object, for the node's reports. */
json_t *ca_status_summarise(const ca_member *member);
/* A new object with everything, its channels and the nodes that report to it included. */
json_t *ca_status_describe(ca_member *member, apr_pool_t *pool);

#endif
