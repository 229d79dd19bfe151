/* Each site's robots.txt, fetched when it is first needed and kept for the default cycle. */
#ifndef CA_PERMITS_H
#define CA_PERMITS_H

#include "cachemgrd/warehouse/transfer.h"

typedef struct ca_permits ca_permits;

typedef enum {
    CA_PERMIT_GIVEN,
    CA_PERMIT_DENIED,
    CA_PERMIT_AWAITED, /* the file is being fetched */
    CA_PERMIT_UNKNOWN  /* the file cannot be had, which forbids everything (RFC 9309, 2.3.1.4) */
} ca_permit;

ca_permits *ca_permits_make(const ca_fetcher *fetcher, apr_pool_t *pool);
ca_permit ca_permits_ask(ca_permits *permits, const char *url, apr_pool_t *scratch);
/* Adds to `sites` those whose file is being fetched. */
void ca_permits_list_awaited(const ca_permits *permits, apr_array_header_t *sites);

#endif
