/* HTTP dates (RFC 9110, 5.6.7). */
#ifndef CA_DATE_H
#define CA_DATE_H

#include <stdbool.h>

#include <apr_time.h>

/* Accepts the three forms and nothing else: a malformed Expires must count as past. */
bool ca_date_parse(const char *text, apr_time_t *time);
const char *ca_date_format(apr_time_t time, apr_pool_t *pool);

#endif
