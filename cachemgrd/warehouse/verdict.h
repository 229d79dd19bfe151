/* What becomes of an object, and of its stored copy, after its turn. */
#ifndef CA_WAREHOUSE_VERDICT_H
#define CA_WAREHOUSE_VERDICT_H

#include "cachemgrd/warehouse/transfer.h"
#include "warehouse/objects.h"

/* Each notes the next turn in the registry. `links` is NULL if nothing new is known of them. */
void ca_verdict_fresh(const ca_fetcher *fetcher, ca_object object, ca_cycle cycle,
                      const ca_links *links, apr_pool_t *pool);
/* The copy goes if the page is to blame, or once the waits have reached their ceiling. */
void ca_verdict_failed(const ca_fetcher *fetcher, ca_object object, ca_refusal refusal,
                       const ca_links *links, apr_pool_t *pool);
void ca_verdict_forbidden(const ca_fetcher *fetcher, ca_object object, apr_pool_t *pool);
/* Purges the URL if a fetched copy is stored under it, so that kiosks lose theirs too. */
void ca_verdict_drop_copy(const ca_root *root, const char *url, apr_pool_t *pool);

#endif
