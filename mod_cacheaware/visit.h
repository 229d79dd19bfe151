/* One request of a client, across Apache's internal redirects. */
#ifndef CA_VISIT_H
#define CA_VISIT_H

#include "core/selector.h"
#include "mod_cacheaware/config.h"

/* Capture sits after the filters that change content, and before compression and mod_headers. */
#define CA_CAPTURE_FILTER_TYPE (AP_FTYPE_CONTENT_SET - 4)
#define CA_ESI_FILTER_TYPE (AP_FTYPE_CONTENT_SET - 3)

typedef struct ca_visit ca_visit;

struct ca_visit {
    const char *target;    /* Type A, as sent; NULL if it is no path */
    char *the_request;     /* the line as sent, if it was Type B */
    const ca_rules *rules; /* NULL until Apache has found them */
    bool regenerating;     /* the daemon sent it */
    bool probing;          /* its subrequest only looks for a file */
    bool considered;       /* a handler was reached; what that redirects to is not cached */
    bool includes;         /* the fill ran a subrequest, which a hit would not check access to */
    request_rec *filling;  /* the request for which the application is running, to be stored */

    /* Set by ca_key_make. */
    ca_cache *cache;
    ca_selector selector;
    const char *user_cookies; /* NULL for an anonymous visitor */
    bool ignores; /* it has cookies, parameters or headers that are left out of the key */

    const char *forward; /* as last reported; NULL if nothing was */
    ca_refusal refusal;

    const char *status;         /* for Cache-Status; NULL if the cache had no say */
    const ca_page *served;      /* the page that the reply holds, if it is one of the cache's */
    apr_array_header_t *scopes; /* what the reply invalidates; NULL until its headers are read */

    ca_visit *parent;                  /* for a fragment, the visit to its page */
    const ca_page *delivered;          /* and its answer, if that is in the cache's memory */
    bool assembled, personal;          /* the reply has fragments; it is, or may be, for one user */
    bool fetching;                     /* a fragment of it is being looked up or run */
    const char *identified, *identity; /* the last user cookies that were hashed, and the hash */
};

ca_visit *ca_visit_begin(request_rec *r);
/* NULL for a subrequest that is no fragment. */
ca_visit *ca_visit_of(const request_rec *r);
bool ca_visit_is_enabled(const ca_visit *visit);
/* The URL that the client asked for. False if it cannot be a key. */
bool ca_visit_url(const ca_visit *visit, request_rec *r, ca_url *url);

/* `forward` is an RFC 9211 reason, such as "uri-miss". */
void ca_visit_report(ca_visit *visit, const char *forward, ca_refusal refusal, apr_pool_t *pool);
/* Answers the daemon. */
int ca_visit_conclude(request_rec *r, const char *outcome, ca_refusal refusal);
/* Sends a whole body, which outlives the request's use of it. */
int ca_visit_send(request_rec *r, apr_bucket *body);

#endif
