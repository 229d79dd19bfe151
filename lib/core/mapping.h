/* A range of addresses that shows a shared file and survives what happens to it.
 *
 * The range never moves and is always readable, so threads may use it while another file takes the
 * place of the first. Where the file is missing or has been truncated, it reads as zeros. */
#ifndef CA_MAPPING_H
#define CA_MAPPING_H

#include <apr_pools.h>

/* Reserves `size` bytes of zeros for the life of `pool`; NULL if that fails. Each call
 * installs a SIGBUS handler, which leaves other faults to the handler that was there before. */
void *ca_mapping_reserve(size_t size, apr_pool_t *pool);
/* Shows the first `size` bytes of a file at the start of the range. */
apr_status_t ca_mapping_show(void *range, int descriptor, size_t size);

#endif
