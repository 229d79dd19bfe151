/* The spool: notices that wait on disk. Each file in it holds a notice a line. Senders write a file
 * under a name that starts with "." and rename it to one that does not. Files are read in the order
 * of their names, and removed once their notices have taken effect. */
#ifndef CA_SPOOL_H
#define CA_SPOOL_H

#include "core/text.h"

/* `root` is the cache root's path. This needs no access to the index. */
apr_status_t ca_spool_send(const char *root, const char *notices, apr_pool_t *pool);
/* The paths of the files that wait, in order. Drafts abandoned an hour ago are removed. */
apr_array_header_t *ca_spool_waiting(const char *root, apr_pool_t *pool);

#endif
