/* Asks for a page until it is clear why it is cached or not. Cache-Status names one cause, so each
 * cookie or header that it blames is left out in turn, to find those behind it. */
#ifndef CA_INQUIRY_H
#define CA_INQUIRY_H

#include "cachectl/explain/advice.h"

typedef struct {
    ca_probed first;            /* the reply to the request as it was given */
    apr_array_header_t *causes; /* of ca_advice; empty if that request is served from the cache */
    bool ends_in_hit;           /* with whatever was to blame left out */
} ca_inquiry;

ca_inquiry ca_inquiry_make(ca_probe probe, apr_pool_t *pool);

#endif
