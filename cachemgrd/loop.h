/* The daemon's life: start, the round of duties, signals and exit. */
#ifndef CA_LOOP_H
#define CA_LOOP_H

#include "cachemgrd/options.h"

/* Returns NULL after SIGTERM or SIGINT, or why it could not start or go on. */
const char *ca_loop_run(const ca_options *options, const ca_configuration *configuration,
                        apr_pool_t *pool);

#endif
