#include "cachemgrd/daemon.h"

#include <sys/eventfd.h>
#include <time.h>

void ca_daemon_wake(const ca_daemon *daemon)
{
    eventfd_write(daemon->alarm, 1);
}

apr_time_t ca_daemon_uptime(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return apr_time_make(now.tv_sec, now.tv_nsec / 1000);
}
