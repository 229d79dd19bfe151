#include "cachemgrd/applet/applets.h"

#include <libxml/parser.h>

#include "cachemgrd/applet/announced.h"
#include "cachemgrd/applet/watches.h"
#include "cachemgrd/channel/server.h"
#include "cachemgrd/dbwatch/dbwatch.h"
#include "cachemgrd/duties.h"
#include "core/applet_call.h"

#define MOST_FORMS 96 /* at a time */

typedef struct {
    ca_daemon *daemon;
    ca_links *links;
    ca_announced *announced;
    _Atomic bool stopping;
    int64_t memory;

    pthread_mutex_t mutex;          /* for `configured`, which the main thread alone changes */
    apr_array_header_t *configured; /* of ca_instance *, each held; in the config's pool */
} applets;

static ca_instance *find_configured(const apr_array_header_t *instances, const char *name)
{
    if (instances)
        CA_EACH (ca_instance *, each, instances)
            if (strcmp((*each)->name, name) == 0)
                return *each;
    return NULL;
}

static ca_instance *hold_configured(applets *self, const char *name)
{
    pthread_mutex_lock(&self->mutex);
    ca_instance *found = find_configured(self->configured, name);
    found = found ? ca_instance_hold(found) : NULL;
    pthread_mutex_unlock(&self->mutex);
    return found;
}

static void answer(applets *self, const ca_caller *caller, const ca_message *request,
                   ca_message *reply, apr_pool_t *pool)
{
    const char *name = apr_table_get(request->fields, CA_APPLET_NAME);
    const char *reason = name ? "the daemon's config file has no applet of this name" : NULL;
    ca_instance *instance = name ? hold_configured(self, name)
                                 : ca_announced_find(self->announced, caller, &reason, pool);
    if (instance)
        ca_instance_answer(instance, caller, request->body, reply, pool);
    else if (reason)
        apr_table_setn(reply->fields, CA_APPLET_REASON, ca_text_printable(reason, pool));
    ca_instance_release(instance);
}

static void handle(void *state, const ca_message *request, ca_message *reply, apr_pool_t *pool)
{
    applets *self = state;
    ca_caller caller = {.root = &self->daemon->root, .stopping = &self->stopping};
    const char *announced = apr_table_get(request->fields, CA_APPLET_ANNOUNCED);
    if (!ca_caller_read(&caller, request, pool) || strlen(request->body) != request->size)
        apr_table_setn(reply->fields, CA_APPLET_REASON, "the request is not a form");
    else if (ca_index_check(caller.root->index, apr_time_now()) != APR_SUCCESS)
        apr_table_setn(reply->fields, CA_APPLET_REASON, "cache directory unusable");
    else if (!announced)
        answer(self, &caller, request, reply, pool);
    else if (ca_announced_note(self->announced, &caller, announced))
        apr_table_setn(reply->fields, CA_APPLET_STATUS, "200");
}

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    applets *self = apr_pcalloc(pool, sizeof *self);
    self->daemon = daemon;
    self->links = ca_links_make(pool);
    self->announced = ca_announced_make(self->links, daemon->root.index, pool);
    pthread_mutex_init(&self->mutex, NULL);
    xmlInitParser(); /* each of these must come before its first use on a thread */
    json_object_seed(0);
    mysql_library_init(0, NULL, NULL);
    ca_service_offer(daemon, (ca_service){CA_APPLET_SERVICE, handle, self, MOST_FORMS});
    return self;
}

static void release_all(const apr_array_header_t *instances)
{
    if (instances)
        CA_EACH (ca_instance *, each, instances)
            ca_instance_release(*each);
}

static void replace_configured(applets *self, apr_array_header_t *instances)
{
    const apr_array_header_t *former = self->configured;
    pthread_mutex_lock(&self->mutex);
    self->configured = instances;
    pthread_mutex_unlock(&self->mutex);
    release_all(former);
}

/* An applet keeps its cache if nothing that it depends on has changed. */
static void configure(void *state, const void *config, apr_pool_t *scratch)
{
    applets *self = state;
    const ca_applet_settings *settings = config;
    const ca_watchlist *watchlist = ca_dbwatch_watchlist(self->daemon);
    const ca_login *login = watchlist ? &watchlist->login : NULL;
    bool anew = ca_links_configure(self->links, login, scratch) || self->memory != settings->memory;
    ca_provisions provisions = {self->links, self->daemon->root.index, settings->memory, false};
    apr_array_header_t *instances =
        apr_array_make(settings->applets->pool, 2, sizeof(ca_instance *));
    CA_EACH (const ca_configured_applet, each, settings->applets) {
        ca_instance *instance = anew ? NULL : find_configured(self->configured, each->name);
        ca_message declaration = {NULL, each->text, strlen(each->text)};
        if (instance && strcmp(instance->applet->text, each->text) == 0)
            APR_ARRAY_PUSH(instances, ca_instance *) = ca_instance_hold(instance);
        else if (!ca_instance_make(&instance, each->name, &declaration, provisions, scratch))
            APR_ARRAY_PUSH(instances, ca_instance *) = instance;
    }
    CA_EACH (ca_instance *, each, instances)
        ca_watches_review(watchlist, *each, scratch);
    self->memory = settings->memory;
    replace_configured(self, instances);
    ca_announced_configure(self->announced, settings, watchlist);
}

static void stop(void *state)
{
    applets *self = state;
    self->stopping = true;
    ca_links_cut(self->links);
    ca_service_withdraw(self->daemon, CA_APPLET_SERVICE);
    replace_configured(self, NULL);
}

const ca_duty ca_applet_duty = {.settings = ca_applet_lines,
                                .make_config = ca_applet_settings_make,
                                .describe = ca_applet_settings_describe,
                                .start = start,
                                .configure = configure,
                                .stop = stop};

static json_t *report_on(const ca_instance *instance, apr_pool_t *pool)
{
    const ca_applet *applet = instance->applet;
    ca_query_usage usage = ca_query_cache_usage(instance->cache);
    const struct {
        const char *name;
        int64_t value;
    } counts[] = {{"cached_queries", usage.results},
                  {"used_bytes", usage.bytes},
                  {"budget_bytes", applet->budget.memory},
                  {"passive_hits", instance->answers[CA_ANSWER_PASSIVE]},
                  {"active_hits", instance->answers[CA_ANSWER_ACTIVE]},
                  {"misses", instance->answers[CA_ANSWER_MISS]},
                  {"left_to_origin", instance->answers[CA_ANSWER_UNSURE]},
                  {"evictions", usage.evictions}};
    json_t *report = json_pack("{s:s, s:s, s:s}", "name", ca_text_printable(instance->name, pool),
                               "source", applet->view ? applet->view : applet->rows_url,
                               "replacement", ca_replacement_names[applet->budget.replacement]);
    for (size_t i = 0; i < CA_COUNT(counts); i++)
        json_object_set_new(report, counts[i].name, json_integer(counts[i].value));
    return report;
}

json_t *ca_applet_report(ca_daemon *daemon, apr_pool_t *pool)
{
    applets *self = ca_duties_state(daemon, &ca_applet_duty);
    apr_array_header_t *instances = apr_array_make(pool, 4, sizeof(ca_instance *));
    if (!self || !self->configured)
        return NULL;
    CA_EACH (ca_instance *, each, self->configured)
        APR_ARRAY_PUSH(instances, ca_instance *) = ca_instance_hold(*each);
    ca_announced_list(self->announced, instances);
    json_t *list = instances->nelts ? json_array() : NULL;
    CA_EACH (ca_instance *, each, instances)
        json_array_append_new(list, report_on(*each, pool));
    release_all(instances);
    return list ? json_pack("{s:o}", "applets", list) : NULL;
}
