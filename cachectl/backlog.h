/* The notices that wait for the daemon. */
#ifndef CA_BACKLOG_H
#define CA_BACKLOG_H

#include <sys/msg.h>

#include "core/root.h"

/* False if the root has no queue that this process can see. */
bool ca_backlog_queue(const ca_root *root, struct msqid_ds *queue, apr_pool_t *pool);
int64_t ca_backlog_spooled(const ca_root *root, apr_pool_t *pool);

#endif
