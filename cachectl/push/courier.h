/* Sends PUSH requests, one after another on one connection, each streamed from its file. */
#ifndef CA_COURIER_H
#define CA_COURIER_H

#include "cachectl/push/parcel.h"

typedef struct {
    const char *connect;  /* "HOST:PORT", or a URL if the scheme differs too; NULL for the page's */
    const char *token;    /* may be NULL */
    apr_table_t *headers; /* for each page; they replace the usual ones */
    bool whole;           /* a file is a response, not a body */
    bool keep_fresher;
    long timeout; /* seconds without progress */
} ca_courier_orders;

typedef struct {
    const char *outcome; /* "created", "replaced", "kept" or "failed" */
    const char *reason;  /* of a failure; else NULL */
    bool hopeless;       /* the next would fail in the same way */
} ca_receipt;

typedef struct ca_courier ca_courier;

/* NULL if libcurl cannot be set up. It lasts until `pool` is cleared. */
ca_courier *ca_courier_make(const ca_courier_orders *orders, apr_pool_t *pool);
ca_receipt ca_courier_send(ca_courier *courier, const ca_parcel *parcel, apr_pool_t *pool);

#endif
