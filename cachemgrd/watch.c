#include "cachemgrd/watch.h"

#include <sys/inotify.h>
#include <unistd.h>

int ca_watch_open(void)
{
    return inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
}

void ca_watch_renew(int watch, const char *folder)
{
    inotify_add_watch(watch, folder, IN_CLOSE_WRITE | IN_MOVED_TO | IN_ONLYDIR);
}

void ca_watch_clear(int watch)
{
    char events[16384];
    (void)!read(watch, events, sizeof events);
}
