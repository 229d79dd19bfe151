/* The PUSH method: its body is a whole HTTP response, to be stored under the request's URL. */
#ifndef CA_PUSH_H
#define CA_PUSH_H

#include "mod_cacheaware/visit.h"

/* Answers a request whose method is PUSH; DECLINED for any other. */
int ca_push_answer(ca_visit *visit, request_rec *r);
/* A log_transaction hook: tells the log of a 400 that was sent behind Apache's back. */
int ca_push_restore_status(request_rec *r);

#endif
