/* Without the binary log: probes each table at an interval of its own, and invalidates it whole
 * when the answer differs, or is the first. */
#ifndef CA_PROBER_H
#define CA_PROBER_H

#include "cachemgrd/dbwatch/session.h"

/* It keeps the last answers from one connection to the next. */
typedef struct ca_prober ca_prober;

ca_prober *ca_prober_make(ca_session *session, apr_pool_t *pool);
void ca_prober_forget(ca_prober *prober);
/* Runs for the longest probe interval, after which the caller may try the log again. `reason` is
 * why it is not followed. Returns NULL, or how the connection failed. */
const char *ca_prober_run(ca_prober *prober, const char *reason, apr_pool_t *pool);

#endif
