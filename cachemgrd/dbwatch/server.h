/* Asks the server about its binary log. */
#ifndef CA_SERVER_H
#define CA_SERVER_H

#include "cachemgrd/dbwatch/session.h"

/* NULL if the log has all of the database's changes and we may ask for its end. Otherwise why not,
 * with the mend; the link may also be lost. It logs the settings that cost precision. */
const char *ca_server_check(ca_session *session, apr_pool_t *scratch);
/* The reason to give when the server refuses us its log. */
const char *ca_server_refusal(const ca_session *session, apr_pool_t *scratch);

typedef struct {
    ca_position position;  /* of the last commit */
    bool visible;          /* the server vouches that every session sees all before it */
    int64_t unfinished;    /* MySQL: transactions that may be in the log, and are not visible */
    bool without_triggers; /* the server vouches that none has run since it started */
} ca_horizon;

/* False if the server does not answer. */
bool ca_server_horizon(ca_session *session, ca_horizon *horizon, apr_pool_t *scratch);
/* Whether the server says that its log ends before the position, as it does after a reset. */
bool ca_server_log_lacks(ca_session *session, const ca_position *position, apr_pool_t *scratch);

#endif
