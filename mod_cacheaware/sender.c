#include "mod_cacheaware/sender.h"

#include <openssl/crypto.h>

#include "core/text.h"

#define BEARER "Bearer "

bool ca_sender_is_in(const request_rec *r, const apr_array_header_t *networks)
{
    if (networks)
        CA_EACH (apr_ipsubnet_t *, network, networks)
            if (apr_ipsubnet_test(*network, r->useragent_addr))
                return true;
    return false;
}

/* mod_remoteip takes away the one header that it reads, and leaves the others. */
bool ca_sender_is_relayed(const request_rec *r)
{
    static const char *const traces[] = {"Via", "X-Real-IP", "True-Client-IP", "CF-Connecting-IP"};
    for (size_t i = 0; r->useragent_addr == r->connection->client_addr && i < CA_COUNT(traces); i++)
        if (apr_table_get(r->headers_in, traces[i]))
            return true;
    return apr_table_get(r->headers_in, "X-Forwarded-For") ||
           apr_table_get(r->headers_in, "Forwarded");
}

bool ca_sender_has_token(const request_rec *r, const char *token)
{
    const char *offered = apr_table_get(r->headers_in, "Authorization");
    if (!offered || strncasecmp(offered, BEARER, strlen(BEARER)) != 0)
        return false;
    offered += strlen(BEARER);
    offered += strspn(offered, " ");
    return strlen(offered) == strlen(token) && CRYPTO_memcmp(offered, token, strlen(token)) == 0;
}
