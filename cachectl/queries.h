/* `cachectl simulate --queries`: a log of keyword searches, replayed to a passive query cache and
 * to an active one. */
#ifndef CA_QUERIES_H
#define CA_QUERIES_H

#include "cachectl/call.h"

ca_exit ca_queries_run(const ca_call *call);

#endif
