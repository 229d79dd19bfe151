/* The web console: its files, and the calls that its scripts make. */
#ifndef CA_CONSOLE_H
#define CA_CONSOLE_H

#include "mod_cacheaware/apache.h"

/* For a request that has logged in. The last segment of its path says what it wants. */
int ca_console_answer(request_rec *r);

#endif
