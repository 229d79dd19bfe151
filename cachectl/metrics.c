/* cachectl metrics */
#include "core/metrics.h"
#include "cachectl/cache.h"
#include "cachectl/output.h"

ca_exit ca_metrics_run(const ca_call *call)
{
    ca_cache cache;
    const char *error = ca_cache_open(&cache, call);
    if (error)
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    ca_figures figures = ca_figures_read(&cache.root, call->pool);
    if (call->json)
        puts(ca_figures_json(&figures, call->pool));
    else
        fputs(ca_metrics_format(&figures, call->pool), stdout);
    return CA_EXIT_DONE;
}
