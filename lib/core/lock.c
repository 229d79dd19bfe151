#include "core/lock.h"

#include <limits.h>

#include "core/file.h"

#define FIRST_PAUSE 500
#define LONGEST_PAUSE 10000

apr_status_t ca_lock_take(ca_lock *lock, const char *root, ca_lock_kind kind, uint64_t id,
                          apr_interval_time_t patience)
{
    char path[PATH_MAX];
    struct flock range = {.l_type = F_WRLCK, .l_start = (off_t)(id >> 4 << 2 | kind), .l_len = 1};
    apr_snprintf(path, sizeof path, "%s/lock", root);
    lock->held = false;
    lock->descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (lock->descriptor < 0)
        return errno;
    for (apr_interval_time_t pause = FIRST_PAUSE; fcntl(lock->descriptor, F_OFD_SETLK, &range) != 0;
         pause = CA_MIN(pause * 2, LONGEST_PAUSE)) {
        apr_status_t status = errno == EAGAIN || errno == EACCES ? APR_TIMEUP : errno;
        if (status != APR_TIMEUP || patience <= 0) {
            close(lock->descriptor);
            return status;
        }
        apr_sleep(pause);
        patience -= pause;
    }
    lock->held = true;
    return APR_SUCCESS;
}

void ca_lock_release(ca_lock *lock)
{
    if (!lock->held)
        return;
    /* Closing is not enough: a process that the application forked may share the descriptor. */
    fcntl(lock->descriptor, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK});
    close(lock->descriptor);
    lock->held = false;
}
