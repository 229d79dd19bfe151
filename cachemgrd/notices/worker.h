/* A thread that repeats one step until it is told to stop. */
#ifndef CA_WORKER_H
#define CA_WORKER_H

#include "core/text.h"

typedef struct ca_worker ca_worker;

/* A step may block in a system call, which stopping interrupts. `pool` is cleared after each. */
typedef void ca_worker_step(ca_worker *worker, void *context, apr_pool_t *pool);

/* NULL on failure. */
ca_worker *ca_worker_start(ca_worker_step *step, void *context, apr_pool_t *pool);
/* Returns when the thread has ended. `worker` may be NULL. */
void ca_worker_stop(ca_worker *worker);

bool ca_worker_must_stop(const ca_worker *worker);
/* Waits a moment before something is tried again. False if the step must end instead. */
bool ca_worker_pause(const ca_worker *worker);

#endif
