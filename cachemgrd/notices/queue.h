/* The root's System V message queue, whose key is in ROOT/queue. The daemon never removes it, so
 * that messages wait while the daemon is down. Any thread may use this. */
#ifndef CA_QUEUE_H
#define CA_QUEUE_H

#include "cachemgrd/notices/effect.h"

typedef struct ca_queue ca_queue;

ca_queue *ca_queue_make(const ca_effect *effect, apr_pool_t *pool);
/* Makes sure of the queue, its owner, its mode and the file, and returns its id, or -1. If the
 * earlier queue has vanished, and perhaps notices with it, every page is purged. */
int ca_queue_secure(ca_queue *queue, apr_pool_t *pool);
/* Has the next ca_queue_secure purge every page. `cause` is a constant, for the log. */
void ca_queue_report_loss(ca_queue *queue, const char *cause);

#endif
