/* Free space: the least of the file system's bytes, its inodes and the quota. */
#ifndef CA_SPACE_H
#define CA_SPACE_H

#include "core/root.h"

typedef struct {
    double percent;
    const char *limit; /* "bytes", "inodes" or "quota" */
} ca_space;

ca_space ca_space_free(const ca_root *root, const ca_settings *settings);
/* Whether the module may store `bytes` more. It stops at half the level at which the daemon
 * evicts, or at the quota, so that it does so only when the daemon is down or behind. */
bool ca_space_allows(const ca_root *root, const ca_settings *settings, int64_t bytes);

#endif
