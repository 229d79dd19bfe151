/* Getting one fragment: a GET by the same client, under the fragment's own access rules. */
#ifndef CA_FRAGMENT_H
#define CA_FRAGMENT_H

#include "core/buffer.h"
#include "mod_cacheaware/visit.h"

typedef struct {
    const ca_page *page; /* with its bodies in memory */
    ca_visit visit;
    request_rec *subrequest;
    ap_filter_t collector; /* for a reply that does not come out of the cache */
    ca_buffer *collected;
    size_t limit;
    bool broken;
    ca_page unstored;
} ca_fragment;

void ca_fragment_register(void);

/* Returns NULL, or what went wrong. Either way the fragment must be released. */
const char *ca_fragment_get(ca_fragment *fragment, ca_visit *parent, request_rec *r,
                            const char *target);
void ca_fragment_release(ca_fragment *fragment);

/* Appends a brigade's data to `body`, and empties it. False if the reply is broken or too long. */
bool ca_fragment_collect(apr_bucket_brigade *brigade, ca_buffer *body, size_t limit);

#endif
