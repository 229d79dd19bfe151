/* The daemon's hold on a root, which keeps a second daemon out. The lock is on the folder itself,
 * so that emptying the folder does not lift it. */
#ifndef CA_TENANCY_H
#define CA_TENANCY_H

#include "core/text.h"

typedef struct {
    const char *path; /* absolute, without links */
    int descriptor;
} ca_tenancy;

/* Makes the folder if need be, becomes its owner and locks it. Returns NULL or an error. */
const char *ca_tenancy_begin(ca_tenancy *tenancy, const char *path, apr_pool_t *pool);
/* Locks the folder again if it has been replaced. Returns NULL, or why the daemon must stop. */
const char *ca_tenancy_renew(ca_tenancy *tenancy);

#endif
