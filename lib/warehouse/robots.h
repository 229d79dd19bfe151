/* robots.txt (RFC 9309), for the crawler that calls itself CacheAware. */
#ifndef CA_ROBOTS_H
#define CA_ROBOTS_H

#include "core/text.h"

#define CA_ROBOTS_LIMIT (512 * 1024L) /* what lies beyond is not read */

typedef struct ca_robots ca_robots;

/* Any bytes are a valid file: what cannot be read is passed over. */
ca_robots *ca_robots_parse(const char *data, size_t size, apr_pool_t *pool);
bool ca_robots_allow(const ca_robots *robots, const char *target, apr_pool_t *pool);

#endif
