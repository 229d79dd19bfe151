/* Wakes a loop when a file in a folder has been written. It is only a hint: users look at the
 * folder at intervals too, and so work without inotify. */
#ifndef CA_WATCH_H
#define CA_WATCH_H

/* A descriptor to poll, or -1, which the rest accept. */
int ca_watch_open(void);
/* Call it now and then, since the folder may have been replaced. */
void ca_watch_renew(int watch, const char *folder);
void ca_watch_clear(int watch);

#endif
