/* Works out what kiosks must be told of one of the warehouse's pages, and enters it in the ledger.
 * Purges and notices reach them by themselves; this finds every other change. */
#ifndef CA_REVIEW_H
#define CA_REVIEW_H

#include "cachemgrd/replicate/ledger.h"
#include "core/page.h"

/* `channels` are the page's, sorted and with spaces between them. The page may be gone. */
void ca_review_page(ca_node *node, ca_ledger *ledger, const char *name, const char *channels,
                    apr_pool_t *pool);
/* For a page that was not fit to send: kiosks must not keep the version before it. */
void ca_review_unsent(ca_node *node, ca_ledger *ledger, const char *name, apr_pool_t *pool);
/* The `state` of a ca_account. */
int64_t ca_review_state(const ca_page *page);
/* Whether a notice that the warehouse has missed may have been about the page. */
bool ca_review_doubts(const ca_node *node, const ca_page *page);

#endif
