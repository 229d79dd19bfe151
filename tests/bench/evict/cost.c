/* The processor time that a request costs each policy in a cache of 100,000 objects, and in one of
 * a million. Arguments name the policies; without any, all are measured. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include <apr_general.h>

#include "core/hash.h"
#include "simulate/replay.h"

#define SMALL 100000
#define LARGE 1000000
#define ROUNDS 3
#define TARGET 2.0
#define REQUESTS_AN_OBJECT 5
#define NAMES_AN_OBJECT 3
#define SKEW 0.7 /* of Zipf's law */
#define MEAN_SIZE 16384

static double draw_share(uint64_t *state)
{
    return (double)(ca_hash_mix(++*state) >> 11) * 0x1p-53;
}

/* Every fourth object is a document, which refers to what follows it. */
static const ca_trace *make_trace(int objects, apr_pool_t *pool)
{
    ca_trace *trace = ca_trace_make(pool);
    uint64_t state = 0;
    for (int i = 0; i < objects * REQUESTS_AN_OBJECT; i++) {
        uint64_t rank =
            (uint64_t)(pow(draw_share(&state), 1 / (1 - SKEW)) * objects * NAMES_AN_OBJECT);
        uint64_t hash = ca_hash_mix(~rank);
        char target[64];
        snprintf(target, sizeof target, "/part%c/%" APR_UINT64_T_FMT ".%s", (char)('a' + rank % 23),
                 rank, rank % 4 ? "png" : "html");
        ca_access access = {.client = "-",
                            .target = target,
                            .size = 1 + (int64_t)(hash % (2 * MEAN_SIZE)),
                            .duration = 1000 + (int64_t)(hash >> 48)};
        if (!ca_trace_add_access(trace, &access))
            return NULL;
    }
    return trace;
}

/* Nanoseconds. */
static double measure(const ca_trace *trace, int objects, const ca_policy *policy, apr_pool_t *pool)
{
    clock_t start = clock();
    ca_score score = ca_replay(trace, policy, (int64_t)objects * MEAN_SIZE, pool);
    return (double)(clock() - start) / CLOCKS_PER_SEC * 1e9 / (double)score.requests;
}

/* The least of a few alternating rounds. Returns whether the target is met. */
static bool compare(const ca_trace *small, const ca_trace *large, const ca_policy *policy,
                    apr_pool_t *pool)
{
    double at_small = INFINITY, at_large = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        at_small = fmin(at_small, measure(small, SMALL, policy, pool));
        at_large = fmin(at_large, measure(large, LARGE, policy, pool));
    }
    bool met = at_large <= TARGET * at_small;
    printf("%-12s%10.0f%12.0f%8.2f%s\n", policy->name, at_small, at_large, at_large / at_small,
           met ? "" : "  over the target");
    fflush(stdout);
    return met;
}

int main(int count, char **names)
{
    apr_pool_t *pool = NULL;
    if (apr_initialize() != APR_SUCCESS || apr_pool_create(&pool, NULL) != APR_SUCCESS)
        return EXIT_FAILURE;
    const ca_trace *small = make_trace(SMALL, pool), *large = make_trace(LARGE, pool);
    bool met = small && large;
    printf("%-12s%10s%12s%8s\n", "ns/request", "100,000", "1,000,000", "ratio");
    for (const ca_policy *const *policy = ca_policies; small && large && *policy; policy++) {
        bool wanted = count == 1;
        for (int i = 1; i < count; i++)
            wanted |= ca_policy_find(names[i]) == *policy;
        if (wanted)
            met &= compare(small, large, *policy, pool);
    }
    return met ? EXIT_SUCCESS : EXIT_FAILURE;
}
