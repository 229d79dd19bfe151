/* The query directory: finds a cached query that is the same as a new one, or contains it, at a
 * cost that hardly grows with their number. It takes no lock. */
#ifndef CA_DIRECTORY_H
#define CA_DIRECTORY_H

#include "query/query.h"

/* A cached query. It lies in its owner's own structure. */
typedef struct {
    ca_query query;
    uint32_t row_count;
    bool whole; /* it may serve as a super-query */
} ca_listing;

typedef struct ca_directory ca_directory;

ca_directory *ca_directory_make(apr_pool_t *pool);
/* About how much memory the listing will take here. */
size_t ca_directory_cost(const ca_listing *listing);
/* False if memory is lacking. A listing must be removed before it goes. */
bool ca_directory_add(ca_directory *directory, ca_listing *listing);
void ca_directory_remove(ca_directory *directory, ca_listing *listing);

/* These return NULL if there is none. */
ca_listing *ca_directory_find_same(const ca_directory *directory, const ca_query *query);
/* The same query, or else the super-query with the fewest rows. The work is bounded, so among
 * thousands of candidates that no key tells apart, it may settle for a larger one or for none. */
ca_listing *ca_directory_find(const ca_directory *directory, const ca_query *query);

#endif
