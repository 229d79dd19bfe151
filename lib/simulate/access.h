/* One line of an Apache access log: common, combined, or either after a virtual host, with any
 * further fields at the end. */
#ifndef CA_ACCESS_H
#define CA_ACCESS_H

#include <apr_time.h>

#include "core/text.h"

typedef struct {
    const char *host; /* "example.com:443", or NULL if the log does not say */
    const char *client;
    apr_time_t time;
    const char *method, *target; /* both "" if the client sent no request */
    int status;
    int64_t size;
    const char *referrer; /* NULL if there is none */
    int64_t duration;     /* microseconds; -1 if the log does not say */
} ca_access;

/* The texts point into `line`, which is changed. False if it is no such line.
 * A duration is the one bare number after the usual fields, or is written as "%T/%D" or with a
 * name, such as rt=0.25. One with a fraction is in seconds, and a whole one is in `unit`
 * microseconds. */
bool ca_access_parse(char *line, int64_t unit, ca_access *access);

/* Whether a cache could have answered it: a GET, answered 200 with a body. */
bool ca_access_counts(const ca_access *access);

#endif
