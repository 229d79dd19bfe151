/* The methods that notices have set in the last minute. PHP sends T or A while it makes a page for
 * the first time, which is before there is a page to set it on. Any thread may use this. */
#ifndef CA_PENDING_H
#define CA_PENDING_H

#include "core/notice.h"

typedef struct ca_pending ca_pending;

ca_pending *ca_pending_make(apr_pool_t *pool);
void ca_pending_add(ca_pending *pending, const ca_notice *notice);
/* The latest method that is pending for the URL, if there is one. */
bool ca_pending_find(ca_pending *pending, const ca_url *url, ca_method *method, apr_pool_t *pool);

#endif
