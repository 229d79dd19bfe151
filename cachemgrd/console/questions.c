#include "cachemgrd/console/questions.h"

#include "cachemgrd/applet/applets.h"
#include "cachemgrd/console/pages.h"
#include "cachemgrd/evict/choice.h"
#include "cachemgrd/policy/policy.h"
#include "cachemgrd/replicate/replicate.h"
#include "cachemgrd/warehouse/warehouse.h"

typedef struct {
    ca_daemon *daemon;
    const apr_table_t *fields;
    apr_pool_t *pool;
    const char *error;
} question;

static const char *field(const question *asked, const char *name)
{
    const char *value = apr_table_get(asked->fields, name);
    return value ? value : "";
}

static json_t *search(question *asked)
{
    return ca_pages_search(asked->daemon, field(asked, "text"), apr_atoi64(field(asked, "from")),
                           asked->pool);
}

static json_t *queue(question *asked)
{
    return ca_pages_queue(asked->daemon, asked->pool);
}

static json_t *most_read(question *asked)
{
    return ca_pages_most_read(asked->daemon, asked->pool);
}

static json_t *applets(question *asked)
{
    return json_pack("{so?}", "applets", ca_applet_report(asked->daemon, asked->pool));
}

static json_t *policy(question *asked)
{
    return json_pack("{so so?}", "eviction", ca_evict_report(asked->daemon, asked->pool), "webcal",
                     ca_webcal_report(asked->daemon, asked->pool));
}

static json_t *warehouse(question *asked)
{
    return json_pack("{so so?}", "warehouse", ca_warehouse_report(asked->daemon, asked->pool),
                     "cluster", ca_cluster_report(asked->daemon, asked->pool));
}

static json_t *add_registration(question *asked)
{
    asked->error =
        ca_warehouse_register(asked->daemon, field(asked, "url"), field(asked, "category"),
                              field(asked, "channels"), field(asked, "depth"), asked->pool);
    return asked->error ? NULL : json_object();
}

static json_t *remove_registration(question *asked)
{
    asked->error = ca_warehouse_unregister(asked->daemon, field(asked, "url"), asked->pool);
    return asked->error ? NULL : json_object();
}

static const struct {
    const char *name;
    json_t *(*answer)(question *asked); /* NULL, with the question's `error`, if it fails */
} questions[] = {
    {"pages", search},
    {"queue", queue},
    {"most_read", most_read},
    {"applets", applets},
    {"policy", policy},
    {"warehouse", warehouse},
    {"register", add_registration},
    {"unregister", remove_registration},
};

void ca_questions_answer(ca_daemon *daemon, const ca_message *request, ca_message *reply,
                         apr_pool_t *pool)
{
    question asked = {daemon, request->fields, pool, "cachemgrd has no answer to this"};
    json_t *answer = NULL;
    for (size_t i = 0; i < CA_COUNT(questions); i++)
        if (strcmp(questions[i].name, field(&asked, "question")) == 0)
            answer = questions[i].answer(&asked);
    char *text = json_dumps(answer, JSON_COMPACT);
    if (text) {
        reply->body = apr_pstrdup(pool, text);
        reply->size = strlen(text);
    } else {
        apr_table_setn(reply->fields, "error", asked.error);
    }
    free(text);
    json_decref(answer);
}
