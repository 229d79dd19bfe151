/* A handler of ours answers only where the server's own configuration sets it, for a URL. Such a
 * request is mapped to no file, so no .htaccess can open it, or rewrite it to a front controller.
 */
#include "mod_cacheaware/monitor/monitor.h"

#include "core/metrics.h"
#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/monitor/console.h"
#include "mod_cacheaware/monitor/log_format.h"
#include "mod_cacheaware/monitor/reply.h"

#define CONSOLE "cacheaware-console"
#define METRICS "cacheaware-metrics"
/* Names of notes: the handler that the configuration chose, and for which URL. */
#define CHOSEN "cacheaware-monitor"
#define CHOSEN_FOR "cacheaware-monitor-uri"
#define BEFORE_THE_CACHE (APR_HOOK_REALLY_FIRST - 1)

static bool is_ours(const char *handler)
{
    return handler && (strcasecmp(handler, CONSOLE) == 0 || strcasecmp(handler, METRICS) == 0);
}

/* So far Apache has applied <Location> sections, and none for directories. */
static int note_handler(request_rec *r)
{
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    const char *error = NULL;
    const char *handler =
        core->expr_handler ? ap_expr_str_exec(r, core->expr_handler, &error) : NULL;
    if (!error && is_ours(handler)) {
        apr_table_set(r->notes, CHOSEN, handler);
        apr_table_set(r->notes, CHOSEN_FOR, r->uri);
    }
    return DECLINED;
}

/* NULL too if the request has since been given another URL, which has its own rules. */
static const char *chosen_handler(const request_rec *r)
{
    const char *handler = apr_table_get(r->notes, CHOSEN);
    return handler && ca_text_same(apr_table_get(r->notes, CHOSEN_FOR), r->uri) ? handler : NULL;
}

static int map_to_no_file(request_rec *r)
{
    return chosen_handler(r) ? OK : DECLINED;
}

static int refuse(request_rec *r, const char *why)
{
    ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, r, "refused %s: %s",
                  ca_text_printable(r->uri, r->pool), why);
    return ca_reply_text(r, HTTP_FORBIDDEN, why);
}

static int answer_metrics(request_rec *r)
{
    ca_refusal refusal;
    if (!ap_some_auth_required(r))
        return refuse(r, "The metrics are closed until their <Location> says who may read them, "
                         "such as with \"Require ip 10.0.0.5\".");
    if (r->method_number != M_GET)
        return ca_reply_wrong_method(r, "GET, HEAD");
    const ca_cache *cache = ca_caches_check(r, apr_time_now(), &refusal);
    if (!cache)
        return ca_reply_text(r, HTTP_SERVICE_UNAVAILABLE, ca_refusal_describe(refusal, r->pool));
    ca_figures figures = ca_figures_read(&cache->root, r->pool);
    return ca_reply_send(r, HTTP_OK, CA_METRICS_TYPE, ca_metrics_format(&figures, r->pool));
}

/* A name alone is not enough: mod_ssl may take one from a certificate that no rule asked for. */
static bool had_to_log_in(request_rec *r)
{
    char *user = r->user;
    r->user = NULL;
    bool needed = user && *user && ap_some_authn_required(r);
    r->user = user;
    return needed;
}

static int answer_console(request_rec *r)
{
    if (!had_to_log_in(r))
        return refuse(r, "The console is closed until its <Location> asks for a login, with "
                         "AuthType and a rule such as \"Require valid-user\".");
    return ca_console_answer(r);
}

/* A request that was mapped to no file must not go on to another handler. */
static int answer(request_rec *r)
{
    const char *handler = chosen_handler(r);
    if (!handler && !is_ours(r->handler))
        return DECLINED;
    if (r->main)
        return HTTP_FORBIDDEN;
    if (!handler || r->prev)
        return refuse(r, "This handler answers only at the URL of a <Location> in the server's "
                         "configuration: not from .htaccess, <Directory> or a rewrite rule.");
    return strcasecmp(handler, CONSOLE) == 0 ? answer_console(r) : answer_metrics(r);
}

void ca_monitor_register(void)
{
    ca_log_format_register();
    ap_hook_translate_name(note_handler, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_map_to_storage(map_to_no_file, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_handler(answer, NULL, NULL, BEFORE_THE_CACHE);
}
