/* Finding the page for a request whose key is made, and deciding who runs the application. */
#ifndef CA_LOOKUP_H
#define CA_LOOKUP_H

#include "mod_cacheaware/visit.h"

typedef struct {
    const char *name; /* where the page is, or would be; NULL if a user cannot be identified */
    uint64_t id;
    const ca_copy *copy;  /* this request's page in any standing, or NULL */
    const ca_copy *other; /* the URL's first page, if it is for other requests */
    ca_stamps stamps;
    ca_standing standing; /* CA_STANDING_PURGED too if there is no whole copy */
    ca_settings settings;
    apr_time_t now;
} ca_found;

/* Serves a hit, or fills the cache. DECLINED leaves the request to the application. */
int ca_lookup_answer(ca_visit *visit, request_rec *r, apr_time_t now);
/* Serves a pushed page to a request that would go past the cache, or declines. */
int ca_lookup_answer_pushed(ca_visit *visit, request_rec *r, apr_time_t now);
/* Serves a hit on the fast path, or declines. */
int ca_lookup_answer_fast(ca_visit *visit, request_rec *r);
/* Delivers a fragment that is in memory and has passed its access checks, or declines. */
int ca_lookup_deliver(ca_visit *visit, request_rec *r);
/* Lets the next user's request fill this URL's shared page, with the cookie hidden. */
void ca_lookup_note_shared(const ca_visit *visit, apr_pool_t *pool);

/* The RFC 9211 reason for a miss. */
const char *ca_lookup_forward(const ca_found *found);
/* The address on which Apache took the request, as a page records it. */
const char *ca_lookup_listener(const request_rec *r);

#endif
