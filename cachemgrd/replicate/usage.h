/* A kiosk's account of which pages were read since its last report, and by whom. Main thread. */
#ifndef CA_USAGE_H
#define CA_USAGE_H

#include "cachemgrd/replicate/node.h"

typedef struct ca_usage ca_usage;

typedef struct {
    const char *name;
    uint64_t readers; /* as in core/readers.h */
} ca_reading;

/* NULL if address space is lacking. */
ca_usage *ca_usage_make(ca_daemon *daemon, apr_pool_t *pool);
/* Has the module count readers, from now on and after the index has been replaced. */
void ca_usage_keep_counting(ca_usage *usage, apr_pool_t *pool);
/* Gathers for CA_PASS_TIME at most. NULL until it has finished; then a list of ca_reading, the most
 * read first, that lasts until the next call. No user's own page, and no variant, is among them. */
const apr_array_header_t *ca_usage_gather(ca_usage *usage);

#endif
