/* The pages/SCHEME@AUTHORITY folders, which a notice without a host has to try in turn. Any thread
 * may use this. */
#ifndef CA_HOSTS_H
#define CA_HOSTS_H

#include "core/root.h"
#include "core/url.h"

typedef struct ca_hosts ca_hosts;

ca_hosts *ca_hosts_make(const ca_root *root, apr_pool_t *pool);
/* A list of ca_url: the target without a host, and in each folder that `url` reaches. As with a
 * purge, scheme and port do not count. */
apr_array_header_t *ca_hosts_places(ca_hosts *hosts, const ca_url *url, apr_pool_t *pool);

#endif
