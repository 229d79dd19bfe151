/* What a notice does. It needs neither the catalog nor the main thread, so nothing that the daemon
 * is busy with can delay it. Taking effect twice does no harm. */
#ifndef CA_EFFECT_H
#define CA_EFFECT_H

#include "cachemgrd/notices/hosts.h"
#include "cachemgrd/notices/pending.h"
#include "core/root.h"

typedef struct {
    const ca_root *root;
    ca_pending *pending;
    ca_hosts *hosts;
    bool relayed; /* its notices come from other nodes of the cluster */
} ca_effect;

/* Acts on a notice, or logs why it is bad; `source` is for the log. An error means that the index
 * is unusable just now, and that the notice must be kept and tried again. */
apr_status_t ca_effect_apply(const ca_effect *effect, const char *data, size_t size,
                             const char *source, apr_pool_t *pool);
/* Logs and counts something that is not even the text of a notice. */
void ca_effect_refuse(const ca_effect *effect, const char *what, const char *cause);
/* For when notices may have been lost. */
apr_status_t ca_effect_purge_all(const ca_effect *effect, apr_pool_t *pool);

#endif
