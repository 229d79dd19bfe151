/* How a page is kept fresh: the paper's consistency check methods, and HTTP's own. */
#ifndef CA_METHOD_H
#define CA_METHOD_H

#include "core/settings.h"

typedef enum {
    CA_METHOD_NONE = 0,
    CA_METHOD_TIMED = 'T',
    CA_METHOD_NOTIFIED = 'N',
    CA_METHOD_ADAPTIVE = 'A',
    CA_METHOD_HTTP = 'H' /* the reply's Cache-Control or Expires */
} ca_method_kind;

typedef struct {
    ca_method_kind kind;
    int64_t seconds; /* T: the interval; A: the interval learnt so far; H: the lifetime */
} ca_method;

/* "T1800", "T30m", "N" or "A", in any letter case. */
bool ca_method_parse(const char *text, ca_method *method);
const char *ca_method_format(ca_method method, apr_pool_t *pool);
/* Whether `seconds` is how long a page lasts if nothing regenerates it. */
bool ca_method_has_lifetime(ca_method method);

/* A record of checks has a bit for each, 1 for a change, the latest lowest, below a leading 1. */
#define CA_HISTORY_EMPTY 1
int64_t ca_method_record(int64_t history, bool changed);
/* The adaptive interval that follows `seconds`, given the record with the latest check in it. */
int64_t ca_method_adapt(int64_t seconds, int64_t history, const ca_settings *settings);
/* Seconds to wait after the given number of failures in a row. */
int64_t ca_method_back_off(int64_t failures);

#endif
