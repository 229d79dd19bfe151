#include "cachemgrd/replicate/replicate.h"

#include "cachemgrd/duties.h"
#include "cachemgrd/replicate/config.h"

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    (void)daemon;
    return ca_cluster_config_make(pool);
}

static void configure(void *state, const void *config, apr_pool_t *scratch)
{
    (void)scratch;
    memcpy(state, config, sizeof(ca_cluster_config));
}

const ca_identity *ca_replicate_identity(const ca_daemon *daemon)
{
    const ca_cluster_config *config = ca_duties_state(daemon, &ca_replicate_duty);
    return config && config->role ? &config->identity : NULL;
}

const ca_duty ca_replicate_duty = {.settings = ca_cluster_settings,
                                   .make_config = ca_cluster_config_make,
                                   .check = ca_cluster_config_check,
                                   .describe = ca_cluster_config_describe,
                                   .start = start,
                                   .configure = configure};
