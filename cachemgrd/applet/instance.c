#include "cachemgrd/applet/instance.h"

#include <stdatomic.h>

#include "cachemgrd/applet/origin.h"
#include "cachemgrd/applet/view.h"
#include "cachemgrd/log.h"
#include "core/applet_call.h"
#include "query/render.h"

#define COMPLAINT_INTERVAL apr_time_from_sec(10)
#define CHECK_LIFE apr_time_from_sec(5)

const char *ca_instance_make(ca_instance **instance, const char *name,
                             const ca_message *declaration, ca_provisions provisions,
                             apr_pool_t *scratch)
{
    apr_pool_t *pool = NULL;
    if (apr_pool_create_unmanaged_ex(&pool, ca_log_exhaustion, NULL) != APR_SUCCESS)
        ca_log_exhaustion(APR_ENOMEM);
    ca_instance *self = apr_palloc(pool, sizeof *self);
    *self = (ca_instance){apr_pstrdup(pool, name), .pool = pool, .links = provisions.links,
                          .holders = 1};
    const char *error = ca_applet_parse(declaration->body, declaration->size, &self->applet, pool);
    if (error) {
        error = apr_pstrdup(scratch, error);
        apr_pool_destroy(pool);
        return error;
    }
    ca_budget *budget = &self->applet->budget;
    if (budget->memory < 0 || (provisions.capped && budget->memory > provisions.memory))
        budget->memory = provisions.memory;
    self->cache = ca_query_cache_make(*budget, provisions.index, pool);
    *instance = self;
    return NULL;
}

ca_instance *ca_instance_hold(ca_instance *instance)
{
    instance->holders++;
    return instance;
}

void ca_instance_release(ca_instance *instance)
{
    if (instance && atomic_fetch_sub(&instance->holders, 1) == 1)
        apr_pool_destroy(instance->pool);
}

typedef struct {
    ca_instance *instance;
    const ca_caller *caller;
    const ca_query *query;
    ca_rows **rows;
    const ca_validity *validity;
} errand;

/* The view is looked at again after any change to its tables, which may be an ALTER. */
static const char *query_view(ca_link *link, void *context, apr_pool_t *pool)
{
    const errand *self = context;
    const ca_applet *applet = self->instance->applet;
    apr_time_t checked = self->instance->checked;
    ca_validity check = {checked, checked + CHECK_LIFE, self->validity->reach};
    if (!ca_validity_holds(&check, self->caller->root->index, self->validity->born)) {
        const char *error = ca_view_check(link, applet, self->instance->watched, pool);
        if (error)
            return error;
        self->instance->checked = self->validity->born;
    }
    return ca_view_fetch_rows(link, applet, self->query, self->rows, pool);
}

static void complain(ca_instance *self, const char *error, apr_pool_t *pool)
{
    apr_time_t now = apr_time_now(), last = self->complained;
    if (now - last > COMPLAINT_INTERVAL &&
        atomic_compare_exchange_strong(&self->complained, &last, now))
        ca_log("applet %s: %s; the origin answers instead", ca_text_printable(self->name, pool),
               ca_text_printable(error, pool));
}

/* What the database says of itself goes to the log, and not to visitors. */
static const char *fetch(void *context, const ca_form *form, ca_rows **rows, ca_validity *validity,
                         apr_pool_t *pool)
{
    errand *self = context;
    const ca_caller *caller = self->caller;
    const ca_applet *applet = self->instance->applet;
    const char *error = NULL;
    if (applet->view) {
        *validity = ca_caller_validity(caller, &caller->form, applet->tags, applet->lifetime, pool);
        *self = (errand){self->instance, caller, &form->query, rows, validity};
        error = ca_links_run(self->instance->links, query_view, self, pool);
    } else if (!applet->sends_json && !form->plain) {
        return "the query is more than plain parameters can say";
    } else {
        error = ca_origin_fetch_rows(caller, applet, form, rows, validity, pool);
    }
    if (error)
        complain(self->instance, error, pool);
    return error && applet->view ? "the view failed; see the log of cachemgrd" : error;
}

static const char *describe(const ca_answer *answer, apr_pool_t *pool)
{
    if (answer->kind == CA_ANSWER_MISS)
        return answer->stored ? "CacheAware; fwd=miss; stored; detail=applet"
                              : "CacheAware; fwd=miss; detail=applet";
    return apr_psprintf(pool, "CacheAware; hit; ttl=%ld; detail=%s",
                        (long)apr_time_sec(answer->expires - apr_time_now()),
                        answer->kind == CA_ANSWER_PASSIVE ? "passive" : "active");
}

static void decline(ca_message *reply, const char *reason, apr_pool_t *pool)
{
    apr_table_setn(reply->fields, CA_APPLET_REASON, ca_text_printable(reason, pool));
}

static void deliver(ca_message *reply, const ca_form *form, const ca_writer *writer,
                    const char *cache_status, apr_pool_t *pool)
{
    if (writer->failed) {
        decline(reply, "the page is larger than 16 MiB", pool);
        return;
    }
    apr_table_setn(reply->fields, CA_APPLET_STATUS, form->error ? "400" : "200");
    apr_table_setn(reply->fields, CA_APPLET_TYPE, ca_render_type(form));
    apr_table_setn(reply->fields, CA_APPLET_CACHE_STATUS, cache_status);
    reply->body = writer->buffer->data;
    reply->size = writer->buffer->size;
}

static ca_answer evaluate(ca_instance *self, const ca_caller *caller, const ca_form *form,
                          apr_pool_t *pool)
{
    ca_reach asked;
    ca_reach_make(&asked, &caller->url, ca_text_list(pool), pool);
    errand context = {self, caller, NULL, NULL, NULL};
    ca_answer answer = ca_answer_form(
        &(ca_evaluator){self->applet, self->cache, &asked, fetch, &context}, form, pool);
    self->answers[answer.kind]++;
    return answer;
}

void ca_instance_answer(ca_instance *instance, const ca_caller *caller, const char *encoded,
                        ca_message *reply, apr_pool_t *pool)
{
    const ca_applet *applet = instance->applet;
    ca_writer writer = {ca_buffer_make(pool), false};
    ca_form form;
    /* No request header reaches a view. */
    if (ca_form_read(applet, applet->view ? caller->address : caller->site, encoded, &form, pool)) {
        ca_answer answer = evaluate(instance, caller, &form, pool);
        if (answer.kind == CA_ANSWER_UNSURE) {
            decline(reply, answer.reason, pool);
            return;
        }
        ca_render_rows(&writer, applet, &form, &answer.selection, pool);
        deliver(reply, &form, &writer, describe(&answer, pool), pool);
    } else if (form.undeclared) {
        decline(reply, apr_pstrcat(pool, "undeclared parameter ", form.undeclared, NULL), pool);
    } else {
        ca_render_error(&writer, applet, &form, pool);
        deliver(reply, &form, &writer, "CacheAware; detail=\"applet: wrong input\"", pool);
    }
}
