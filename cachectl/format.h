/* Values as people read them. */
#ifndef CA_FORMAT_H
#define CA_FORMAT_H

#include <apr_time.h>

#include "core/text.h"

bool ca_format_is_utf8(const char *text);
/* Valid UTF-8 that cannot steer a terminal: any other byte becomes %XX. */
const char *ca_format_text(const char *text, apr_pool_t *pool);
/* "10.8 KiB" */
const char *ca_format_bytes(int64_t bytes, apr_pool_t *pool);
/* "2026-01-31T09:30:00Z" */
const char *ca_format_time(apr_time_t time, apr_pool_t *pool);
/* "in 9m 58s", "2h 5m ago" or "now" */
const char *ca_format_distance(apr_time_t time, apr_time_t now, apr_pool_t *pool);
/* "1 page", "2 pages" */
const char *ca_format_count(int64_t count, const char *noun, apr_pool_t *pool);

#endif
