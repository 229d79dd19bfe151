#include "cachemgrd/daemon.h"

#include <time.h>

apr_time_t ca_daemon_uptime(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return apr_time_make(now.tv_sec, now.tv_nsec / 1000);
}
