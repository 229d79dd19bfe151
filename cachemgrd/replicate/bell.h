/* An eventfd on which a thread sleeps until there is work. */
#ifndef CA_BELL_H
#define CA_BELL_H

#include <apr_time.h>

/* It is closed with `pool`. */
int ca_bell_make(apr_pool_t *pool);
void ca_bell_ring(int bell);
/* Returns once it has been rung since the last call, at a signal, or after `longest`. */
void ca_bell_wait(int bell, apr_interval_time_t longest);

#endif
