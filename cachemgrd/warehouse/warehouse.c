#include "cachemgrd/warehouse/warehouse.h"

#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "cachemgrd/warehouse/agent.h"
#include "core/file.h"
#include "core/standing.h"
#include "warehouse/report.h"

#define LOOK_INTERVAL apr_time_from_msec(100)
#define MOST_REPORTED 100

typedef struct {
    const ca_root *root;
    const ca_warehouse_rules *rules;
    ca_agent *agent; /* NULL until there is a registry */
    apr_time_t next_look;
    apr_pool_t *pool; /* of the main thread's handle */
    ca_registry *registry;
} warehouse;

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    warehouse *self = apr_pcalloc(pool, sizeof *self);
    self->root = &daemon->root;
    apr_pool_create(&self->pool, pool);
    return self;
}

static void close_registry(warehouse *self)
{
    apr_pool_clear(self->pool);
    self->registry = NULL;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    warehouse *self = state;
    if (ca_daemon_uptime() < self->next_look)
        return false;
    self->next_look = ca_daemon_uptime() + LOOK_INTERVAL;
    if (self->registry && !ca_registry_is_current(self->registry))
        close_registry(self);
    if (!self->agent && access(ca_root_file(self->root, CA_REGISTRY_FILE, scratch), F_OK) == 0)
        self->agent = ca_agent_start(self->root, self->rules);
    return false;
}

static void stop(void *state)
{
    warehouse *self = state;
    ca_agent_stop(self->agent);
    self->agent = NULL;
    close_registry(self);
}

static void configure(void *state, const void *config, apr_pool_t *scratch)
{
    warehouse *self = state;
    stop(self);
    self->rules = config;
    self->next_look = 0;
    pass(self, scratch);
}

static void see(void *state, const char *name, const ca_page *page, apr_pool_t *scratch)
{
    const warehouse *self = state;
    if (self->agent &&
        (!page || (page->source == CA_SOURCE_COPY &&
                   ca_standing_find_stamps(self->root->index, page, scratch).changed)))
        ca_agent_note_loss(self->agent, name);
}

const ca_duty ca_warehouse_duty = {.settings = ca_warehouse_settings,
                                   .make_config = ca_warehouse_rules_make,
                                   .check = ca_warehouse_rules_check,
                                   .describe = ca_warehouse_rules_describe,
                                   .start = start,
                                   .configure = configure,
                                   .pass = pass,
                                   .stop = stop,
                                   .see = see};

/* NULL, or what is wrong. Without `create`, `*registry` is NULL if nothing was ever registered. */
static const char *reach(ca_daemon *daemon, bool create, ca_registry **registry, apr_pool_t *pool)
{
    warehouse *self = ca_duties_state(daemon, &ca_warehouse_duty);
    *registry = self ? self->registry : NULL;
    if (!self)
        return "the warehouse has not started yet";
    if (self->registry)
        return NULL;
    close_registry(self);
    const char *error = ca_registry_open(&self->registry, self->root->path, create, self->pool);
    *registry = self->registry;
    return apr_pstrdup(pool, error);
}

apr_array_header_t *ca_warehouse_channels(ca_daemon *daemon, const ca_url *url, apr_pool_t *pool)
{
    ca_registry *registry = NULL;
    if (reach(daemon, false, &registry, pool))
        return NULL;
    if (!registry)
        return ca_text_list(pool);
    apr_array_header_t *channels = ca_registry_channels(registry, ca_url_format(url, pool), pool);
    return ca_registry_error(registry, pool) ? NULL : channels;
}

int64_t ca_warehouse_revision(ca_daemon *daemon)
{
    apr_pool_t *scratch = NULL;
    ca_registry *registry = NULL;
    apr_pool_create(&scratch, NULL);
    reach(daemon, false, &registry, scratch);
    int64_t revision = registry ? ca_registry_revision(registry) : 0;
    if (registry)
        ca_registry_error(registry, scratch);
    apr_pool_destroy(scratch);
    return revision;
}

json_t *ca_warehouse_report(ca_daemon *daemon, apr_pool_t *pool)
{
    ca_registry *registry = NULL;
    const char *error = reach(daemon, false, &registry, pool);
    json_t *report = ca_report_registry(registry, MOST_REPORTED, pool);
    if (error || (registry && (error = ca_registry_error(registry, pool))))
        json_object_set_new(report, "error", json_string(ca_text_printable(error, pool)));
    return report;
}

const char *ca_warehouse_register(ca_daemon *daemon, const char *url, const char *category,
                                  const char *channels, const char *depth, apr_pool_t *pool)
{
    ca_registration_form form = {
        .url = url, .category = category, .channels = channels, .depth = depth};
    ca_registration registration;
    ca_registry *registry = NULL;
    const char *error = ca_registration_read(&form, &registration, pool);
    if (error || (error = reach(daemon, true, &registry, pool)))
        return error;
    ca_registry_begin(registry);
    ca_registry_add(registry, &registration, pool);
    return ca_registry_commit(registry, pool);
}

const char *ca_warehouse_unregister(ca_daemon *daemon, const char *url, apr_pool_t *pool)
{
    ca_registry *registry = NULL;
    const char *error = reach(daemon, false, &registry, pool);
    if (error)
        return error;
    apr_array_header_t *urls = ca_text_list(pool);
    ca_text_push(urls, url);
    return ca_registry_withdraw(registry, urls, pool);
}
