/* Without the binary log: a query whose answer changes when a table does, and how often to ask. */
#ifndef CA_PROBE_H
#define CA_PROBE_H

#include "dbwatch/schema.h"
#include "dbwatch/watchlist.h"

/* The rule's own, or else a checksum of the columns and rows that the rule does not pass over. The
 * table is watched, and the server has listed it. */
const char *ca_probe_query(const ca_table *table, apr_pool_t *pool);

/* The wait before the next probe, given the last wait and how long the probe took. */
apr_interval_time_t ca_probe_interval(const ca_watchlist *watchlist, apr_interval_time_t last,
                                      bool changed, apr_interval_time_t cost);

#endif
