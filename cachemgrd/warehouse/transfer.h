/* The warehouse's GET requests. None follows a redirect or goes through a proxy. */
#ifndef CA_TRANSFER_H
#define CA_TRANSFER_H

#include "cachemgrd/warehouse/rules.h"
#include "core/response.h"
#include "core/root.h"

/* What the thread that fetches shares among its parts. */
typedef struct {
    const ca_root *root;
    const ca_warehouse_rules *rules;
    struct ca_registry *registry;
    void *transfers; /* libcurl's multi handle */
} ca_fetcher;

typedef struct {
    const char *url;
    const apr_table_t *headers; /* may be NULL */
    ca_response_reader reader;
    /* Called once, with the reader's refusal or the network's. It may destroy the pool. */
    void (*end)(void *context, ca_refusal refusal);
} ca_transfer_plan;

/* Destroying `pool` abandons it, without a call of `end`. */
void ca_transfer_start(const ca_fetcher *fetcher, const ca_transfer_plan *plan, apr_pool_t *pool);
/* Moves all transfers on. If none ends, it waits that long at most for the network. */
void ca_transfer_run(const ca_fetcher *fetcher, int milliseconds);

#endif
