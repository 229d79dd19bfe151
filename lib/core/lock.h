/* Locks between processes and threads: one byte each of the root's empty `lock` file. The kernel
 * lets go of them when their holder dies. No hit takes one. */
#ifndef CA_LOCK_H
#define CA_LOCK_H

#include <stdbool.h>
#include <stdint.h>

#include <apr_time.h>

typedef enum {
    CA_LOCK_SETUP, /* creating the root's own files */
    CA_LOCK_FILL,  /* running the application for a page */
    CA_LOCK_FILES  /* changing a page's files; never held while waiting for anything else */
} ca_lock_kind;

/* Long enough for any holder of CA_LOCK_SETUP or CA_LOCK_FILES that is not stuck. */
#define CA_LOCK_PATIENCE apr_time_from_sec(5)

typedef struct {
    bool held;
    int descriptor;
} ca_lock;

/* APR_TIMEUP if someone else still holds it after `patience`, which may be 0. */
apr_status_t ca_lock_take(ca_lock *lock, const char *root, ca_lock_kind kind, uint64_t id,
                          apr_interval_time_t patience);
/* Does nothing if the lock is not held. */
void ca_lock_release(ca_lock *lock);

#endif
