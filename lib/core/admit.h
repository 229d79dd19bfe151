/* Whether a reply's status and headers let a shared cache store it, and for how long. */
#ifndef CA_ADMIT_H
#define CA_ADMIT_H

#include "core/page.h"
#include "core/reason.h"

typedef struct {
    const apr_table_t *own;   /* the headers as the application sent them */
    const apr_table_t *final; /* all of them, as the client gets them */
    ca_method pinned;         /* set by a notice; its kind may be CA_METHOD_NONE */
    ca_method usual;          /* CacheAwareDefault; likewise */
    bool may_guess;           /* a lifetime may follow from Last-Modified */
    bool personal;            /* it will be stored for one user, and so may be private */
    bool proxied;             /* the origin is another HTTP server */
    apr_time_t requested, received;
} ca_reply;

/* `page` has the status and content type. If it may be stored, this sets its method, lifetimes,
 * `checked`, tags, `vary`, and what is said to browsers. Cookies are left to the caller. */
ca_refusal ca_admit_reply(const ca_reply *reply, ca_page *page, apr_pool_t *pool);
/* How old the reply was when it was received, by its Age and Date. */
apr_interval_time_t ca_admit_age(const ca_reply *reply, apr_pool_t *pool);

#endif
