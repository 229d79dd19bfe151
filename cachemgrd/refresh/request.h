/* One regeneration request: what an anonymous visitor sent, and the secret. The module does the
 * work, and says in its reply what came of it. */
#ifndef CA_REQUEST_H
#define CA_REQUEST_H

#include <curl/curl.h>

#include "cachemgrd/daemon.h"
#include "core/page.h"

typedef struct ca_request ca_request;

typedef enum {
    CA_OUTCOME_CHANGED,
    CA_OUTCOME_SAME,
    CA_OUTCOME_FRESH,     /* not due, and the application did not run */
    CA_OUTCOME_OVERTAKEN, /* purged meanwhile */
    CA_OUTCOME_FAILED,    /* the module has recorded that */
    CA_OUTCOME_DROPPED,   /* by the module */
    CA_OUTCOME_REFUSED,   /* Apache answered, but not through the module */
    CA_OUTCOME_UNANSWERED /* Apache is down, overloaded or too slow */
} ca_outcome_kind;

typedef struct {
    ca_outcome_kind kind;
    const char *cause; /* printable; for the last four kinds */
} ca_outcome;

/* Starts a request, which lasts until `pool` is cleared. `owner` becomes its CURLINFO_PRIVATE.
 * Returns NULL, or why it cannot be sent. */
const char *ca_request_start(ca_request **request, CURLM *transfers, const ca_daemon *daemon,
                             const ca_page *page, void *owner, apr_pool_t *pool);
ca_outcome ca_request_outcome(const ca_request *request, CURLcode result, apr_pool_t *pool);

#endif
