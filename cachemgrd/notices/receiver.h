/* The thread that takes notices off the queue. */
#ifndef CA_RECEIVER_H
#define CA_RECEIVER_H

#include "cachemgrd/notices/queue.h"
#include "cachemgrd/notices/worker.h"

ca_worker *ca_receiver_start(const ca_effect *effect, ca_queue *queue, apr_pool_t *pool);

#endif
