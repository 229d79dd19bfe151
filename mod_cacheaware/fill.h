/* A miss: running the application, and storing its reply.
 *
 * fill.c runs it and acts on the outcome, capture.c collects the body, and draft.c makes a page of
 * what the application said. */
#ifndef CA_FILL_H
#define CA_FILL_H

#include "core/buffer.h"
#include "core/lock.h"
#include "mod_cacheaware/disguise.h"
#include "mod_cacheaware/lookup.h"

typedef enum {
    CA_FILL_WAITING,   /* for the reply's headers */
    CA_FILL_HOLDING,   /* collecting the body; the client has had nothing */
    CA_FILL_STREAMING, /* collecting it, and sending it on */
    CA_FILL_IGNORING,  /* the client will get something else than this body */
    CA_FILL_PASSING    /* it will not be stored, and goes straight through */
} ca_fill_state;

typedef struct {
    ca_visit *visit;
    request_rec *r;
    ca_found found;
    ca_lock lock;
    ca_reason pass; /* why the page was last refused, if it was lately */
    bool proxied;

    ca_disguise disguise;
    bool disguised;  /* for the application; the filters after ours see the real request */
    bool validating; /* the application was asked whether found.copy still holds */
    bool confirmed;  /* and it said yes */
    apr_table_t *headers_before, *error_headers_before; /* Apache's, before the application's */

    ca_fill_state state;
    ap_filter_t *filter;
    ca_buffer *body;
    size_t sent;
    apr_off_t promised; /* by Content-Length, or -1 */
    bool shell, held_whole, ended, broken;

    ca_page page;
    apr_time_t requested;
    apr_table_t *cookies; /* ignored ones that the application set, for this client alone */
    ca_refusal refusal;
    bool unreachable; /* the refusal is Apache's word for an origin that did not answer */
} ca_fill;

/* Whether the page was refused so lately that waiting for a fill of it is pointless. */
bool ca_fill_was_refused(const ca_index *index, uint64_t id, apr_time_t now);
/* Takes over `lock`, which may or may not be held. */
int ca_fill_run(ca_visit *visit, request_rec *r, const ca_found *found, ca_lock lock);
/* Gives up storing while the application still runs, and sets the state that follows. */
void ca_fill_abandon(ca_fill *fill, ca_refusal refusal);
/* For a handler that gave no page, and left this status. */
ca_refusal ca_fill_refuse_status(int status, apr_pool_t *pool);

void ca_capture_register(void);
void ca_capture_begin(ca_fill *fill);
/* Sends what the client has not had yet, and the end of the reply. */
int ca_capture_finish(ca_fill *fill);

/* Makes fill->page of the status and headers. */
ca_refusal ca_draft_begin(ca_fill *fill);
/* Checks the body so far, before the client is told that it is stored. */
ca_refusal ca_draft_check(ca_fill *fill);
ca_refusal ca_draft_finish(ca_fill *fill);
/* Takes the application's status and headers off the request. */
void ca_draft_reset(ca_fill *fill);

#endif
