#include "cachemgrd/replicate/replicate.h"

#include "cachemgrd/channel/server.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "cachemgrd/replicate/relay.h"
#include "cachemgrd/replicate/status.h"
#include "core/outbox.h"
#include "core/readers.h"

#define SERVICE "cluster"
#define QUESTIONS_AT_A_TIME 4

typedef struct {
    ca_daemon *daemon;
    ca_cluster_config config;
    bool offered;
    pthread_mutex_t mutex; /* held to change the member, and by cachectl's question to read it */
    ca_member *member;     /* NULL unless the role shares notices */
} replication;

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    replication *self = apr_pcalloc(pool, sizeof *self);
    self->daemon = daemon;
    pthread_mutex_init(&self->mutex, NULL);
    return self;
}

static json_t *describe(replication *self, apr_pool_t *pool)
{
    pthread_mutex_lock(&self->mutex);
    json_t *status = self->member ? ca_status_describe(self->member, pool) : NULL;
    pthread_mutex_unlock(&self->mutex);
    return status;
}

static void answer(void *state, const ca_message *request, ca_message *reply, apr_pool_t *pool)
{
    json_t *status = describe(state, pool);
    char *text = json_dumps(status, JSON_COMPACT);
    (void)request;
    reply->body = apr_pstrdup(pool, text ? text : "");
    reply->size = strlen(reply->body);
    free(text);
    json_decref(status);
}

static void restart(replication *self, const ca_cluster_config *config)
{
    pthread_mutex_lock(&self->mutex);
    ca_member_stop(self->member);
    self->member = NULL;
    memcpy(&self->config, config, sizeof *config);
    if (config->role >= CA_ROLE_FARM &&
        !(self->member = ca_member_start(self->daemon, &self->config)))
        ca_log("cluster: cannot start its threads; reload the settings to try again");
    pthread_mutex_unlock(&self->mutex);
}

static bool is_in_force(const replication *self, const void *config)
{
    return self->member && memcmp((const void *)&self->config, config, sizeof self->config) == 0;
}

static void configure(void *state, const void *config, apr_pool_t *scratch)
{
    replication *self = state;
    if (!is_in_force(self, config))
        restart(self, config);
    if (self->config.role < CA_ROLE_FARM)
        ca_outbox_remove(&self->daemon->root, scratch);
    if (self->config.role != CA_ROLE_KIOSK)
        ca_readers_end(&self->daemon->root, scratch);
    if (self->member && !self->offered)
        ca_service_offer(self->daemon, (ca_service){SERVICE, answer, self, QUESTIONS_AT_A_TIME});
    self->offered |= self->member != NULL;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    replication *self = state;
    if (!self->member)
        return false;
    pthread_mutex_lock(&self->mutex);
    bool busy = ca_member_pass(self->member, scratch);
    pthread_mutex_unlock(&self->mutex);
    return busy;
}

static void stop(void *state)
{
    replication *self = state;
    if (self->offered)
        ca_service_withdraw(self->daemon, SERVICE);
    ca_member_stop(self->member);
    self->member = NULL;
}

static void hear(void *state, const ca_record *record, apr_pool_t *scratch)
{
    const replication *self = state;
    (void)scratch;
    if (self->member && record->kind == CA_RECORD_SCOPE)
        ca_relay_wake(self->member->node.relay);
}

static void see(void *state, const char *name, const ca_page *page, apr_pool_t *scratch)
{
    const replication *self = state;
    if (self->member && self->member->channels)
        ca_channels_see(self->member->channels, name, page, scratch);
}

const ca_identity *ca_replicate_identity(const ca_daemon *daemon)
{
    const replication *self = ca_duties_state(daemon, &ca_replicate_duty);
    return self && self->config.role ? &self->config.identity : NULL;
}

json_t *ca_cluster_report(ca_daemon *daemon, apr_pool_t *pool)
{
    replication *self = ca_duties_state(daemon, &ca_replicate_duty);
    return self ? describe(self, pool) : NULL;
}

const ca_duty ca_replicate_duty = {.settings = ca_cluster_settings,
                                   .make_config = ca_cluster_config_make,
                                   .check = ca_cluster_config_check,
                                   .describe = ca_cluster_config_describe,
                                   .start = start,
                                   .configure = configure,
                                   .pass = pass,
                                   .stop = stop,
                                   .hear = hear,
                                   .see = see};
