/* HyperDB, the synthetic site of Cheng and Kambayashi, and its four workloads. A seed gives the
 * same site and requests on every machine. docs/eviction.md has the figures that the paper omits.
 */
#ifndef CA_HYPERDB_H
#define CA_HYPERDB_H

#include "simulate/trace.h"

#define CA_HYPERDB_HOST "hyperdb.example"
#define CA_HYPERDB_TOPICS 40

/* `workload` is 'A' to 'D': what recurs is an object, a document with its components, a path, or a
 * semantic region and within it a path. NULL if memory is lacking. */
ca_trace *ca_hyperdb_generate(char workload, uint64_t seed, int32_t requests, apr_pool_t *pool);

#endif
