/* The console's questions, by name. */
#ifndef CA_QUESTIONS_H
#define CA_QUESTIONS_H

#include "cachemgrd/daemon.h"
#include "core/channel.h"

/* On the main thread. The request's field "question" names one, and the others are its form. The
 * reply gets JSON for a body, or the field "error". */
void ca_questions_answer(ca_daemon *daemon, const ca_message *request, ca_message *reply,
                         apr_pool_t *pool);

#endif
