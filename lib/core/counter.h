/* The counters that module and daemon keep in the index. */
#ifndef CA_COUNTER_H
#define CA_COUNTER_H

/* constant, name, meaning. The index stores them in this order: add at the end. */
#define CA_COUNTERS(X)                                                                             \
    X(HITS, "hits", "replies from the cache")                                                      \
    X(STALE_HITS, "stale_hits", "hits on a copy that was due for regeneration")                    \
    X(MISSES, "misses", "requests that found no usable copy")                                      \
    X(BYPASSES, "bypasses", "requests that could not use the cache")                               \
    X(COLLAPSED, "collapsed", "hits that waited for another request's fill")                       \
    X(STORES, "stores", "new bodies stored")                                                       \
    X(REGENERATIONS, "regenerations", "regenerations that succeeded")                              \
    X(UNCHANGED, "unchanged", "regenerations that gave the same MD5")                              \
    X(FAILURES, "failures", "regenerations that failed")                                           \
    X(INVALIDATIONS, "invalidations", "purges and notices of change, by any route")                \
    X(NOTICES, "notices", "notices accepted")                                                      \
    X(BAD_NOTICES, "bad_notices", "notices refused")                                               \
    X(EVICTIONS, "evictions", "pages removed for space")                                           \
    X(PUSHES, "pushes", "pages stored by PUSH")

typedef enum {
#define X(constant, ...) CA_COUNTER_##constant,
    CA_COUNTERS(X)
#undef X
    CA_COUNTER_COUNT
} ca_counter;

#endif
