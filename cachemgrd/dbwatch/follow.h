/* Follows the binary log, and invalidates what each commit changed once others can see it. */
#ifndef CA_FOLLOW_H
#define CA_FOLLOW_H

#include "cachemgrd/dbwatch/session.h"

typedef struct {
    bool refused;        /* we may not read the log */
    const char *problem; /* NULL after a gap, which the next call mends */
} ca_follow_end;

/* Runs until the log cannot be read on, or the thread must end. It resumes from the session's
 * position. With none, it starts at the log's end, and every table counts as changed. */
ca_follow_end ca_follow_run(ca_session *session, apr_pool_t *pool);

#endif
