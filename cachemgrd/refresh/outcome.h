/* What follows a regeneration. */
#ifndef CA_OUTCOME_H
#define CA_OUTCOME_H

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/refresh/request.h"

/* Counts, logs and records the outcome for the copy `asked`, and has the page looked at again. */
void ca_outcome_settle(ca_daemon *daemon, ca_entry *entry, const ca_page *asked, ca_outcome outcome,
                       apr_pool_t *pool);

#endif
