/* Invalidation over HTTP. */
#ifndef CA_PURGE_H
#define CA_PURGE_H

#include "mod_cacheaware/visit.h"

/* Answers a request whose method is a purge; DECLINED for any other. */
int ca_purge_answer(ca_visit *visit, request_rec *r);

#endif
