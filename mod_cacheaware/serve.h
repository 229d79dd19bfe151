/* Replying with a page. */
#ifndef CA_SERVE_H
#define CA_SERVE_H

#include "mod_cacheaware/visit.h"

/* Replies with a stored copy. DECLINED, with nothing changed, if its file has just gone.
 * On the fast path the stored headers are the whole reply's. */
int ca_serve_copy(ca_visit *visit, request_rec *r, const ca_copy *copy, bool fast, apr_time_t now);
/* Replies with a page that has just been made, and is in memory. */
int ca_serve_new(ca_visit *visit, request_rec *r, const ca_page *page);
/* Adds what the cache adds to the application's headers, for a reply that is sent as it comes. */
void ca_serve_decorate(request_rec *r, const ca_page *page);
/* A stored body has been through the filters up to ESI's, and as a rule needs no compressor. */
void ca_serve_drop_filters(request_rec *r);

#endif
