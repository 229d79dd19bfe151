#include "mod_cacheaware/monitor/calls.h"

#include "core/channel.h"
#include "core/figures.h"
#include "core/file.h"
#include "core/journal.h"
#include "core/json_text.h"
#include "core/notice.h"
#include "core/timeline.h"
#include "core/version.h"
#include "mod_cacheaware/monitor/reply.h"

#define PATIENCE apr_time_from_sec(5)

static const char *settings_json(const ca_settings *settings, apr_pool_t *pool)
{
    apr_array_header_t *items = ca_text_list(pool);
#define X(name, unit, usual, least, most, meaning)                                                 \
    ca_text_push(items, apr_psprintf(pool,                                                         \
                                     "{\"name\":\"" #name "\",\"unit\":\"" #unit                   \
                                     "\",\"value\":%s,\"meaning\":%s}",                            \
                                     ca_json_number(settings->name, pool),                         \
                                     ca_json_quote(meaning, pool)));
    CA_SETTINGS(X)
#undef X
    return ca_json_array(items);
}

static int tell_status(const ca_console_request *request)
{
    apr_pool_t *pool = request->r->pool;
    apr_array_header_t *members = ca_text_list(pool);
    ca_figures figures = ca_figures_read(request->root, pool);
    ca_json_add(members, "version", ca_json_quote(CA_VERSION, pool));
    ca_json_add(members, "root", ca_json_quote(request->root->path, pool));
    ca_json_add(members, "user", ca_json_quote(request->r->user, pool));
    ca_json_add(members, "figures", ca_figures_json(&figures, pool));
    ca_json_add(members, "settings", settings_json(&figures.settings, pool));
    return ca_reply_json(request->r, ca_json_object(members));
}

static const char *periods_json(const apr_array_header_t *periods, apr_pool_t *pool)
{
    apr_array_header_t *items = ca_text_list(pool);
    CA_EACH (const ca_traffic, traffic, periods) {
        apr_array_header_t *members = ca_text_list(pool);
        ca_json_add(members, "hits", ca_json_number(traffic->hits, pool));
        ca_json_add(members, "misses", ca_json_number(traffic->misses, pool));
        ca_json_add(members, "bypasses", ca_json_number(traffic->bypasses, pool));
        ca_json_add(members, "saved_seconds", ca_json_seconds(traffic->time_saved, pool));
        ca_text_push(items, ca_json_object(members));
    }
    return ca_json_array(items);
}

static int tell_history(const ca_console_request *request)
{
    apr_pool_t *pool = request->r->pool;
    const ca_span *span = ca_timeline_span(apr_table_get(request->fields, "span"));
    if (!span)
        return ca_reply_error(request->r, HTTP_BAD_REQUEST, "span must be 10m, 1h, 24h, 7d or 30d");
    apr_time_t now = apr_time_now();
    int64_t start = (apr_time_sec(now) / span->step - span->periods + 1) * span->step;
    apr_array_header_t *members = ca_text_list(pool);
    ca_json_add(members, "start", ca_json_number(start, pool));
    ca_json_add(members, "step", ca_json_number(span->step, pool));
    ca_json_add(members, "periods",
                periods_json(ca_timeline_read(request->root, span, now, pool), pool));
    return ca_reply_json(request->r, ca_json_object(members));
}

static int invalidate(const ca_console_request *request, bool soft)
{
    request_rec *r = request->r;
    const char *id = apr_table_get(request->fields, "id");
    ca_notice notice;
    const char *error = ca_notice_parse_id(id ? id : "", &notice, r->pool);
    if (error)
        return ca_reply_error(r, HTTP_BAD_REQUEST, error);
    if (soft)
        ca_scope_soften(notice.scopes, 0);
    apr_status_t status = ca_journal_invalidate(request->root, notice.scopes, r->pool);
    if (status != APR_SUCCESS)
        return ca_reply_error(
            r, HTTP_SERVICE_UNAVAILABLE,
            apr_pstrcat(r->pool, "cannot write the index: ", ca_file_error(status, r->pool), NULL));
    apr_array_header_t *items = ca_text_list(r->pool);
    CA_EACH (const ca_scope, scope, notice.scopes)
        ca_text_push(items, ca_json_quote(ca_scope_describe(scope, r->pool), r->pool));
    return ca_reply_json(r, apr_psprintf(r->pool, "{\"scopes\":%s}", ca_json_array(items)));
}

static int purge(const ca_console_request *request)
{
    return invalidate(request, false);
}

static int refresh(const ca_console_request *request)
{
    return invalidate(request, true);
}

/* cachemgrd/console/questions.c has the other end. */
static int ask_daemon(const ca_console_request *request)
{
    request_rec *r = request->r;
    ca_message question = {.fields = request->fields}, reply;
    apr_table_setn(question.fields, "question", request->name);
    apr_status_t status =
        ca_channel_ask(request->root, "console", &question, &reply, PATIENCE, r->pool);
    if (status != APR_SUCCESS)
        return ca_reply_error(r, HTTP_SERVICE_UNAVAILABLE, ca_channel_failure(status));
    const char *error = apr_table_get(reply.fields, "error");
    if (error)
        return ca_reply_error(r, HTTP_BAD_REQUEST, error);
    return reply.size ? ca_reply_json(r, reply.body)
                      : ca_reply_error(r, HTTP_SERVICE_UNAVAILABLE, "cachemgrd is stopping");
}

static const ca_console_call calls[] = {
    {"status", false, tell_status},   {"history", false, tell_history},
    {"purge", true, purge},           {"refresh", true, refresh},
    {"pages", false, ask_daemon},     {"queue", false, ask_daemon},
    {"applets", false, ask_daemon},   {"policy", false, ask_daemon},
    {"warehouse", false, ask_daemon}, {"register", true, ask_daemon},
    {"unregister", true, ask_daemon},
};

const ca_console_call *ca_console_find_call(const char *name)
{
    for (const ca_console_call *call = calls; call < calls + CA_COUNT(calls); call++)
        if (strcmp(call->name, name) == 0)
            return call;
    return NULL;
}
