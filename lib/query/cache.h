/* One applet's cache: results within a budget of memory. Any thread may use it. */
#ifndef CA_QUERY_CACHE_H
#define CA_QUERY_CACHE_H

#include "core/stamp.h"
#include "query/rows.h"

/* For how long something that was fetched stays true. */
typedef struct {
    apr_time_t born; /* by ca_stamp_tick, before it was asked for */
    apr_time_t expires;
    ca_reach reach;
} ca_validity;

/* Whether it has neither expired nor been invalidated, softly or not. */
bool ca_validity_holds(const ca_validity *validity, ca_index *index, apr_time_t now);
/* The bytes that a copy needs, and the copying. `room` is aligned as malloc aligns. */
size_t ca_validity_size(const ca_validity *validity);
ca_validity ca_validity_copy(const ca_validity *validity, void *room);

typedef struct {
    const ca_query *query;
    const ca_rows *rows;
    ca_validity validity;
} ca_result;

typedef struct ca_query_cache ca_query_cache;

/* It allocates from `pool` on any thread, so nothing else may while it is in use. */
ca_query_cache *ca_query_cache_make(ca_budget budget, ca_index *index, apr_pool_t *pool);

/* A result that these return stays until `pool` is cleared, even if it is evicted meanwhile. */

/* The valid result of the same query, or else the smallest of a query that contains it, or NULL.
 * `asked` is the reach of the request's own URL: a purge of that discards the result too. */
const ca_result *ca_query_cache_find(ca_query_cache *cache, const ca_query *query,
                                     const ca_reach *asked, apr_pool_t *pool);
/* Takes over `rows`. `stored` is false if they are too large or already invalid. NULL if memory
 * is lacking. */
const ca_result *ca_query_cache_keep(ca_query_cache *cache, const ca_query *query, ca_rows *rows,
                                     const ca_validity *validity, bool *stored, apr_pool_t *pool);

typedef struct {
    int64_t results, bytes, evictions;
} ca_query_usage;

/* It does not wait. */
ca_query_usage ca_query_cache_usage(const ca_query_cache *cache);

#endif
