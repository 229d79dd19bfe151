/* Brings the module's questions from the channel's threads to the main thread, which may answer
 * each at once or much later. */
#ifndef CA_DESK_H
#define CA_DESK_H

#include "cachemgrd/daemon.h"

typedef struct ca_desk ca_desk;
typedef struct ca_question ca_question;

/* Offers the service. */
ca_desk *ca_desk_open(const ca_daemon *daemon, apr_pool_t *pool);
/* Every question that was taken must have been answered. */
void ca_desk_close(ca_desk *desk);
/* The oldest question, or NULL. */
ca_question *ca_desk_take(ca_desk *desk);
/* The question is gone on return. `verdict` is a constant, and `detail` may be NULL. */
void ca_desk_answer(ca_desk *desk, ca_question *question, const char *verdict, const char *detail);

/* "" and 0 for a field that is missing. */
const char *ca_question_text(const ca_question *question, const char *field);
int64_t ca_question_number(const ca_question *question, const char *field);

#endif
