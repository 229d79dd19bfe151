/* How the eviction policy is doing, for `cachectl policy`: the main thread posts it, and the
 * channel's service "policy" answers with it. */
#ifndef CA_BULLETIN_H
#define CA_BULLETIN_H

#include <jansson.h>

#include "cachemgrd/evict/learning.h"
#include "evict/contest.h"

typedef struct {
    const ca_policy *policy;
    int64_t reads;           /* that it has been told of, stores included */
    const ca_policy *leader; /* NULL unless it is auto */
    double hit_ratios[CA_CANDIDATES];
    ca_learned learned;
} ca_bulletin;

typedef struct ca_bulletin_board ca_bulletin_board;

json_t *ca_bulletin_json(const ca_bulletin *bulletin);

ca_bulletin_board *ca_bulletin_open(const ca_daemon *daemon, apr_pool_t *pool);
void ca_bulletin_post(ca_bulletin_board *board, ca_bulletin bulletin);
void ca_bulletin_close(const ca_daemon *daemon);

#endif
