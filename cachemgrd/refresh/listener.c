#include "cachemgrd/refresh/listener.h"

#include <arpa/inet.h>
#include <ifaddrs.h>

#include "core/url.h"

/* IPv4 addresses are kept in their IPv6 form, ::ffff:a.b.c.d. */
static struct in6_addr widen(struct in_addr address)
{
    return (struct in6_addr){.s6_addr32 = {0, 0, htonl(0xffff), address.s_addr}};
}

static bool read_address(const char *host, struct in6_addr *address, apr_pool_t *pool)
{
    struct in_addr narrow;
    if (*host == '[' && ca_text_ends(host, "]"))
        return inet_pton(AF_INET6, apr_pstrndup(pool, host + 1, strlen(host) - 2), address) == 1;
    if (inet_pton(AF_INET, host, &narrow) != 1)
        return false;
    *address = widen(narrow);
    return true;
}

static bool is_address_of(const struct ifaddrs *interface, const struct in6_addr *address)
{
    const void *socket = interface->ifa_addr;
    int family = socket ? interface->ifa_addr->sa_family : AF_UNSPEC;
    if (family != AF_INET && family != AF_INET6)
        return false;
    struct in6_addr own = family == AF_INET ? widen(((const struct sockaddr_in *)socket)->sin_addr)
                                            : ((const struct sockaddr_in6 *)socket)->sin6_addr;
    return IN6_ARE_ADDR_EQUAL(&own, address);
}

static bool is_local(const struct in6_addr *address)
{
    struct ifaddrs *interfaces = NULL;
    bool found = IN6_IS_ADDR_LOOPBACK(address) ||
                 (IN6_IS_ADDR_V4MAPPED(address) && address->s6_addr[12] == IN_LOOPBACKNET);
    if (found || getifaddrs(&interfaces) != 0)
        return found;
    for (const struct ifaddrs *at = interfaces; at && !found; at = at->ifa_next)
        found = is_address_of(at, address);
    freeifaddrs(interfaces);
    return found;
}

const char *ca_listener_parse(const char *text, ca_listener *listener, apr_pool_t *pool)
{
    ca_url url;
    struct in6_addr address;
    const char *host = ca_url_parse(text, &url, pool) ? ca_url_host(url.authority, pool) : "";
    if (!read_address(host, &address, pool) || !is_local(&address))
        return apr_psprintf(pool, "the listener %s is not an address of this machine",
                            ca_text_printable(text, pool));
    listener->secure = strcmp(url.scheme, "https") == 0;
    const char *usual_port = listener->secure ? ":443" : ":80";
    listener->address =
        apr_pstrcat(pool, url.authority, strcmp(host, url.authority) == 0 ? usual_port : "", NULL);
    return NULL;
}
