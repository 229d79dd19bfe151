/* What each reason in Cache-Status means to an admin, and what to do about it. */
#ifndef CA_ADVICE_H
#define CA_ADVICE_H

#include "cachectl/explain/probe.h"
#include "core/reason.h"

typedef struct {
    ca_refusal refusal;
    const char *detail; /* as Cache-Status has it; NULL if the cache had no say */
    const char *why, *mend;
} ca_advice;

/* For a reply that neither came from the cache nor went into it. */
ca_advice ca_advice_for(const ca_probed *reply, apr_pool_t *pool);

#endif
