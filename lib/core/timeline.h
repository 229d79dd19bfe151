/* ROOT/history: traffic over time, in a file of a fixed size. The daemon alone writes it.
 *
 * Each span is a ring of periods. A period carries its own start and checksum, so one that is torn,
 * damaged or left from an earlier round reads as empty. */
#ifndef CA_TIMELINE_H
#define CA_TIMELINE_H

#include "core/root.h"

typedef struct {
    int64_t hits, misses, bypasses;
    int64_t time_saved; /* microseconds */
} ca_traffic;

typedef struct {
    const char *name; /* "1h" */
    int64_t step;     /* the seconds in a period */
    int periods;
} ca_span;

/* NULL if there is none of that name. */
const ca_span *ca_timeline_span(const char *name);

/* Adds to the period of each span that holds `now`. A missing or damaged file is made anew; one of
 * a later version is left alone, with ENOTSUP. */
apr_status_t ca_timeline_add(const ca_root *root, ca_traffic traffic, apr_time_t now,
                             apr_pool_t *pool);
/* A ca_traffic for each period of the span, the last of which holds `now`. */
apr_array_header_t *ca_timeline_read(const ca_root *root, const ca_span *span, apr_time_t now,
                                     apr_pool_t *pool);

#endif
