/* What an admin watches the cache with: the console's and the metrics' handlers, and LogFormat. */
#ifndef CA_MONITOR_H
#define CA_MONITOR_H

void ca_monitor_register(void);

#endif
