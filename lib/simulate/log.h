/* Reads access logs, or lists of one key a line, into a trace. A file may be gzipped, and may be
 * of any length; its first lines tell which kind it is. */
#ifndef CA_SIMULATE_LOG_H
#define CA_SIMULATE_LOG_H

#include "simulate/trace.h"

typedef struct {
    int64_t duration_unit; /* in microseconds; 0 means 1 */

    /* What reading has found, in all files. */
    int64_t skipped;       /* requests that no cache could have answered */
    int64_t odd;           /* lines that are no log lines */
    const char *first_odd; /* "line 7 of access.log" */
} ca_log_reading;

/* Appends the requests of the files, of which "-" is standard input. Logs are taken in the order
 * of their first lines' times, so rotated ones may be named in any order.
 * Returns NULL, or what is wrong with which file. */
const char *ca_log_read(ca_trace *trace, const apr_array_header_t *paths, ca_log_reading *reading,
                        apr_pool_t *pool);

#endif
