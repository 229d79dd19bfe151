/* Tells the daemon by which link a document was reached, while its eviction policy wants that. */
#ifndef CA_REFERRAL_H
#define CA_REFERRAL_H

#include "mod_cacheaware/visit.h"

/* The page with this id answers the request. The work is done once the reply has been sent. */
void ca_referral_note(const ca_visit *visit, request_rec *r, uint64_t id);

#endif
