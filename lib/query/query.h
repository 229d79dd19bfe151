/* A selection on an applet's view. */
#ifndef CA_QUERY_H
#define CA_QUERY_H

#include "query/condition.h"

#define CA_LIMIT_ORDER 8 /* terms, the key's included */

typedef struct {
    uint8_t position;
    bool descending;
} ca_order_term;

/* It ends with the view's key, so no two rows tie. */
typedef struct {
    ca_order_term terms[CA_LIMIT_ORDER];
    int count;
} ca_order;

typedef struct {
    const char *site; /* queries of different sites have nothing to do with each other */
    ca_condition where;
    uint64_t columns; /* a bit for each field that is selected */
    ca_order order;
    int64_t skip, take; /* the rows that are fetched for it; the same for most of its pages */
} ca_query;

/* Does nothing if the field is there already. False if there is no room. */
bool ca_order_add(ca_order *order, int position, bool descending);
bool ca_order_same(const ca_order *one, const ca_order *other);

bool ca_query_same(const ca_query *one, const ca_query *other);
uint64_t ca_query_hash(const ca_query *query);
/* The fields that are fetched: those that it selects, tests or sorts by. */
uint64_t ca_query_fetched(const ca_query *query);
/* Whether the whole result of `super` has the rows and the fields that `query` needs. */
bool ca_query_contains(const ca_query *super, const ca_query *query);

/* The bytes that a copy needs, and the copying. `room` is aligned as malloc aligns. */
size_t ca_query_size(const ca_query *query);
ca_query ca_query_copy(const ca_query *query, void *room);

#endif
