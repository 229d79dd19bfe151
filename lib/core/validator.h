/* ETag and Last-Modified, as clients get them and send them back. */
#ifndef CA_VALIDATOR_H
#define CA_VALIDATOR_H

#include "core/page.h"

/* Sets the page's validators: the application's where they can be trusted, else our own. `old` is
 * the copy that it replaces, or NULL. A page whose body is not yet known gets an ETag by birth. */
void ca_validator_choose(ca_page *page, const ca_page *old, bool changed, apr_pool_t *pool);
/* The ETag of one of the page's bodies, spelled as mod_deflate and mod_brotli spell it. */
const char *ca_validator_etag(const ca_page *page, ca_encoding encoding, apr_pool_t *pool);
/* Whether a request's headers show that its sender has this page (RFC 9111, 4.3.2). */
bool ca_validator_matches(const ca_page *page, const apr_table_t *request);

#endif
