/* The thread that takes notices from the spool. */
#ifndef CA_UNSPOOL_H
#define CA_UNSPOOL_H

#include "cachemgrd/notices/effect.h"
#include "cachemgrd/notices/worker.h"

ca_worker *ca_unspool_start(const ca_effect *effect, apr_pool_t *pool);

#endif
