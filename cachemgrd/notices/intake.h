/* The two ways in for notices, queue and spool, each with a thread of its own. */
#ifndef CA_INTAKE_H
#define CA_INTAKE_H

#include "cachemgrd/notices/pending.h"
#include "core/root.h"

typedef struct ca_intake ca_intake;

/* On return the queue exists, if the system allows one. NULL if a thread cannot be started. */
ca_intake *ca_intake_start(const ca_root *root, ca_pending *pending, apr_pool_t *pool);
/* Mends the queue's mode and its file, which the thread that waits on it would not notice. */
void ca_intake_maintain(ca_intake *intake, apr_pool_t *pool);
void ca_intake_stop(ca_intake *intake);

#endif
