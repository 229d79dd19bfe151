/* The runtime's host in the daemon, shared by this folder's files. All of it is the main thread's.
 * What the program asks for is only noted while it runs, and done later in the pass. */
#ifndef CA_GOVERNOR_H
#define CA_GOVERNOR_H

#include "cachemgrd/policy/desk.h"
#include "cachemgrd/replicate/bus.h"
#include "core/page.h"
#include "webcal/runtime.h"

typedef struct {
    ca_daemon *daemon;
    apr_pool_t *pool, *scratch;
    ca_webcal_runtime *runtime; /* NULL while there is no program; the rest outlasts a reload */
    ca_webcal_documents *documents;
    ca_desk *desk;
    struct ca_routes *routes;
    struct ca_peers *peers;
    struct ca_prefetcher *prefetcher;
    apr_array_header_t *doomed;
} ca_governor;

static inline double ca_seconds_of(apr_time_t time)
{
    return (double)time / APR_USEC_PER_SEC;
}

/* shelf.c: the documents, and their removal */

void ca_shelf_make(ca_governor *self);
/* `page` is NULL if it is gone. */
void ca_shelf_see(ca_governor *self, const char *name, const ca_page *page);
ca_webcal_document ca_shelf_describe(const ca_governor *self, const ca_page *page);
/* Has the page removed, once `delay` has passed. */
void ca_shelf_doom(ca_governor *self, const char *name, apr_interval_time_t delay);
bool ca_shelf_pass(ca_governor *self);
/* Reads the page that every anonymous visitor gets at a URL, if it is fresh and no larger. */
bool ca_shelf_read(const ca_governor *self, const char *url, int64_t largest, ca_page *page);

/* routes.c: the misses that wait for the program's word */

void ca_routes_make(ca_governor *self);
void ca_routes_consider(ca_governor *self, ca_question *question);
void ca_routes_pass(ca_governor *self);
/* Lets every miss go on to the application. */
void ca_routes_release(ca_governor *self);
/* Gives a peer's page to the misses that wait for it. `age` is by that peer's clock. */
void ca_routes_offer(ca_governor *self, const char *peer, const ca_page *page,
                     apr_interval_time_t age);
void ca_routes_ask_origin(void *context, const char *url);
void ca_routes_respond(void *context, const char *receiver, const ca_webcal_response *response);

/* peers.c: messages, requests and pages between caches */

/* Connects or hangs up, as the cluster's settings and the program require. Returns our name. */
const char *ca_peers_configure(ca_governor *self, bool wanted);
/* Takes one letter. False if there was none. */
bool ca_peers_receive(ca_governor *self);
void ca_peers_send(void *context, const char *peer, const char *data, size_t size);
void ca_peers_forward(void *context, const char *peer, const ca_webcal_request *request);
void ca_peers_respond(ca_governor *self, const char *peer, const ca_webcal_response *response);

/* prefetch.c */

void ca_prefetcher_make(ca_governor *self);
/* Notes which Apache listener serves the URL's site. The first site is the one for a bare path. */
void ca_prefetcher_learn(ca_governor *self, const char *url, const char *listener, bool is_first);
/* NULL for a site that is not known here. */
const char *ca_prefetcher_listener(const ca_governor *self, const char *url);
void ca_prefetcher_add(void *context, const char *url, const char *base, int depth);
bool ca_prefetcher_pass(ca_governor *self);

#endif
