/* Who sent a request that changes the cache. */
#ifndef CA_SENDER_H
#define CA_SENDER_H

#include <stdbool.h>

#include "mod_cacheaware/apache.h"

/* `networks` is a list of apr_ipsubnet_t *, or NULL for nobody. */
bool ca_sender_is_in(const request_rec *r, const apr_array_header_t *networks);
/* Whether it came through a proxy, which would lend its own address to everyone. */
bool ca_sender_is_relayed(const request_rec *r);
/* Whether its Authorization is this bearer token. */
bool ca_sender_has_token(const request_rec *r, const char *token);

#endif
