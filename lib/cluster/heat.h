/* Which pages are hot: the paper's reactive caching. A page becomes hot once enough kiosks, with
 * enough users between them, have reported it in this period and the last. It cools when either
 * count, over two whole periods, is below half of its threshold. */
#ifndef CA_HEAT_H
#define CA_HEAT_H

#include "core/text.h"

#define CA_HEAT_CHANNEL "hot"
#define CA_HEAT_MOST_PAGES 100000

typedef struct ca_heat ca_heat;

ca_heat *ca_heat_make(int64_t kiosks, int64_t users, apr_pool_t *pool);
/* Takes in the readers (core/readers.h) of a page at the kiosk with this number. True if the page
 * has just become hot. A page beyond CA_HEAT_MOST_PAGES is passed over. */
bool ca_heat_add(ca_heat *heat, const char *name, unsigned kiosk, uint64_t readers);
/* Ends a period, and returns the names of the pages that have cooled. */
apr_array_header_t *ca_heat_turn(ca_heat *heat, apr_pool_t *pool);
bool ca_heat_is_hot(const ca_heat *heat, const char *name);

#endif
