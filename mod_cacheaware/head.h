/* Writes an ordinary HTTP/1.1 hit as Apache's protocol filters would, at half their cost. Any
 * reply for which they have more to do than that is left to them. */
#ifndef CA_HEAD_H
#define CA_HEAD_H

#include <stdbool.h>

#include "mod_cacheaware/apache.h"

/* Asked before a page's headers are set, since only those have been checked for bad bytes. */
bool ca_head_suits(const request_rec *r);
/* Sends the reply, whose Content-Length is set. False, with nothing sent, if it is not ordinary. */
bool ca_head_send(request_rec *r, apr_bucket *body);

#endif
