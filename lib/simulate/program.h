/* Plays a trace to a cache that a WebCaL program governs, on the trace's own clock.
 *
 * The program hears of misses only, as in cachemgrd. No peer ever answers. Whatever it leaves too
 * full is evicted by LRU, so an empty program is LRU. A trace without times has a request a second.
 */
#ifndef CA_SIMULATE_PROGRAM_H
#define CA_SIMULATE_PROGRAM_H

#include "simulate/replay.h"
#include "webcal/compile.h"

#define CA_PROGRAM_MOST_LINES 100

typedef struct {
    ca_score score;
    int64_t prefetches; /* fetches that no request asked for */
    double prefetched_bytes;
    int64_t refusals, removals, faults;
    const char *last_fault;  /* or NULL */
    apr_array_header_t *log; /* its first lines, each with its time */
} ca_program_score;

/* `capacity` takes the place of the program's MAX_CACHE_SIZE, unless that is smaller. */
ca_program_score ca_replay_program(const ca_trace *trace, const ca_webcal_program *program,
                                   int64_t capacity, apr_pool_t *pool);

#endif
