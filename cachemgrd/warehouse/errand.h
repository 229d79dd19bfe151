/* Fetching one object and storing it. */
#ifndef CA_ERRAND_H
#define CA_ERRAND_H

#include "cachemgrd/warehouse/transfer.h"
#include "warehouse/objects.h"

/* `object` must last as long as `pool`. `*done` is set once the outcome is in the registry. */
void ca_errand_start(const ca_fetcher *fetcher, const ca_object *object, bool *done,
                     apr_pool_t *pool);

#endif
