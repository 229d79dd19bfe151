#include "cachemgrd/replicate/bell.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

static apr_status_t close_bell(void *bell)
{
    close(*(int *)bell);
    return APR_SUCCESS;
}

/* If no descriptor is left, waits run their full length. */
int ca_bell_make(apr_pool_t *pool)
{
    int *bell = apr_palloc(pool, sizeof *bell);
    *bell = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    apr_pool_cleanup_register(pool, bell, close_bell, apr_pool_cleanup_null);
    return *bell;
}

void ca_bell_ring(int bell)
{
    eventfd_write(bell, 1);
}

void ca_bell_wait(int bell, apr_interval_time_t longest)
{
    if (poll(&(struct pollfd){bell, POLLIN, 0}, 1, (int)apr_time_as_msec(longest)) > 0)
        eventfd_read(bell, &(eventfd_t){0});
}
