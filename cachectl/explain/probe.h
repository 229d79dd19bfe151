/* One GET, as a visitor would send it, and what the cache said of it. */
#ifndef CA_PROBE_H
#define CA_PROBE_H

#include "core/text.h"

typedef struct {
    const char *url;
    const char *connect; /* "HOST:PORT" to send it to, in place of the URL's; may be NULL */
    apr_table_t *headers;
    apr_array_header_t *cookies; /* "name=value" */
    long timeout;                /* seconds */
    bool insecure;               /* any certificate will do */
} ca_probe;

typedef struct {
    const char *error; /* if set, there was no reply */
    long status;
    apr_table_t *headers;
    const char *cache_status; /* all of the header; NULL if there is none */
    apr_table_t *ours;        /* as ca_cache_status_parse gives it */
} ca_probed;

ca_probed ca_probe_send(const ca_probe *probe, apr_pool_t *pool);
/* These return false if the probe has no such thing. */
bool ca_probe_drop_cookie(ca_probe *probe, const char *name, apr_pool_t *pool);
bool ca_probe_drop_header(ca_probe *probe, const char *name);

#endif
