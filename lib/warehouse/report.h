/* The registry as JSON, for cachectl and the console. */
#ifndef CA_WAREHOUSE_REPORT_H
#define CA_WAREHOUSE_REPORT_H

#include <jansson.h>

#include "warehouse/registry.h"

/* Up to `most` registrations, and their categories and channels. `registry` may be NULL. */
json_t *ca_report_registry(ca_registry *registry, int64_t most, apr_pool_t *pool);
json_t *ca_report_registered(const ca_registered *entry);

#endif
