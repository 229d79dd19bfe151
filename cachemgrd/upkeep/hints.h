/* Reads the journal, and puts the pages that it points to in the backlog. */
#ifndef CA_HINTS_H
#define CA_HINTS_H

#include "cachemgrd/daemon.h"

typedef struct ca_hints ca_hints;

ca_hints *ca_hints_make(ca_daemon *daemon, apr_pool_t *pool);
/* False only if the journal was empty, and nothing was added to the backlog. */
bool ca_hints_pass(ca_hints *hints, apr_pool_t *pool);

#endif
