/* Assembling a shell that does not come out of the cache. */
#ifndef CA_UNSTORED_H
#define CA_UNSTORED_H

#include "mod_cacheaware/visit.h"

void ca_unstored_register(void);
/* Called before the application runs: tells it of the cache, and looks out for ESI in its reply. */
void ca_unstored_expect(ca_visit *visit, request_rec *r);

#endif
