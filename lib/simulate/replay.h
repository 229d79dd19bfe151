/* Plays a trace to a cache. An object that is larger than the cache is not stored. */
#ifndef CA_REPLAY_H
#define CA_REPLAY_H

#include "evict/policy.h"
#include "simulate/trace.h"

typedef struct {
    int64_t requests, misses;
    double bytes, hit_bytes;
    int64_t time, hit_time; /* microseconds */
} ca_score;

void ca_score_count(ca_score *score, const ca_trace *trace, const ca_request *request, bool hit);

ca_score ca_replay(const ca_trace *trace, const ca_policy *policy, int64_t capacity,
                   apr_pool_t *pool);

/* Belady's rule, which knows the future: evict what will be needed last. Nothing misses less where
 * all objects are of one size. Where they are not, it does better `by_size`: evict the greatest
 * distance x size. */
ca_score ca_replay_belady(const ca_trace *trace, bool by_size, int64_t capacity, apr_pool_t *pool);

#endif
