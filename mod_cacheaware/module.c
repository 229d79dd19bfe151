/* Where the cache steps into Apache's handling of a request. */
#include "core/tally.h"
#include "mod_cacheaware/applet.h"
#include "mod_cacheaware/caches.h"
#include "mod_cacheaware/dump.h"
#include "mod_cacheaware/fill.h"
#include "mod_cacheaware/fragment.h"
#include "mod_cacheaware/key.h"
#include "mod_cacheaware/late.h"
#include "mod_cacheaware/monitor/monitor.h"
#include "mod_cacheaware/posted.h"
#include "mod_cacheaware/purge.h"
#include "mod_cacheaware/push.h"
#include "mod_cacheaware/stay.h"
#include "mod_cacheaware/typeb.h"
#include "mod_cacheaware/unstored.h"

static int prepare(apr_pool_t *pool, apr_pool_t *log_pool, apr_pool_t *scratch, server_rec *first)
{
    (void)log_pool;
    (void)scratch;
    ca_caches_prepare(first, pool);
    return OK;
}

static int begin_request(request_rec *r)
{
    if (!r->prev && !r->main)
        ca_typeb_convert(ca_visit_begin(r), r);
    return DECLINED;
}

static int answer_before_access_checks(request_rec *r, int only_looking)
{
    ca_visit *visit = only_looking || r->prev || r->main ? NULL : ca_visit_of(r);
    if (!visit)
        return DECLINED;
    if (r->method_number == M_GET)
        return ca_lookup_answer_fast(visit, r);
    int result = ca_push_answer(visit, r);
    return result == DECLINED ? ca_purge_answer(visit, r) : result;
}

/* Before mod_rewrite and mod_dir, which put another URL's configuration in this one's place. */
static int note_rules(request_rec *r)
{
    ca_visit *visit = ca_visit_of(r);
    if (visit)
        visit->rules = ca_config_follow(visit->rules, ca_config_rules(r->per_dir_config), r->pool);
    return DECLINED;
}

/* Without a handler of its own, a file has its content type for one. */
static bool is_apache_own(const request_rec *r)
{
    static const char *const own[] = {"server-status", "server-info", "balancer-manager"};
    const char *handler = r->handler;
    for (size_t i = 0; i < CA_COUNT(own); i++)
        if (*handler == *own[i] && strcmp(handler, own[i]) == 0)
            return true;
    if (r->finfo.filetype == APR_NOFILE || ca_text_starts(handler, "proxy:"))
        return false;
    return !*handler || strcmp(handler, "default-handler") == 0 ||
           (strchr(handler, '/') && !strstr(handler, "x-httpd-") && !strstr(handler, "php"));
}

static int bypass(ca_visit *visit, request_rec *r, ca_refusal refusal)
{
    ca_visit_report(visit, "bypass", refusal, r->pool);
    if (visit->cache && refusal.reason != CA_REASON_STATIC) {
        ca_index_count(visit->cache->root.index, CA_COUNTER_BYPASSES);
        ca_tally_bypass(visit->cache->root.index, refusal);
    }
    return DECLINED;
}

static int consider(ca_visit *visit, request_rec *r)
{
    int result = DECLINED;
    if (ca_applet_answer(visit, r, &result))
        return result;
    if (r->method_number != M_GET) {
        visit->status = "CacheAware; fwd=method; detail=\"only GET and HEAD are cached\"";
        return DECLINED;
    }
    apr_time_t now = apr_time_now();
    ca_refusal refusal =
        is_apache_own(r) ? CA_REFUSED(STATIC, NULL) : ca_key_make(visit, r, visit->rules, now);
    if (refusal.reason) {
        result = ca_lookup_answer_pushed(visit, r, now);
        return result == DECLINED ? bypass(visit, r, refusal) : result;
    }
    visit->selector.route = ca_key_route(visit, r);
    result = ca_lookup_answer(visit, r, now);
    if (visit->forward && !visit->regenerating)
        ca_tally_miss(visit->cache->root.index, visit->forward, visit->refusal);
    return result;
}

/* Filters are inserted during a fill only for a reply that takes the application's place. */
static void note_diversion(request_rec *r)
{
    ca_visit *visit = ca_visit_of(r);
    if (visit && visit->filling)
        ca_visit_report(visit, "uri-miss", ca_fill_refuse_status(r->status, r->pool), r->pool);
}

/* The first handler, and so after every access check on every URL that the request has had. */
static int answer(request_rec *r)
{
    ca_visit *visit = ca_visit_of(r), *outer = r->main && !visit ? ca_visit_of(r->main) : NULL;
    if (outer)
        outer->includes = true;
    if (!visit || visit->filling == r || strcmp(r->handler, "redirect-handler") == 0)
        return DECLINED;
    note_rules(r);
    if (ca_applet_steps_aside(visit, r) || !ca_visit_is_enabled(visit))
        return DECLINED;
    /* An error document, or what a handler redirects to, is not cached but may be a shell. */
    bool cacheable = !visit->considered && r->status == HTTP_OK;
    visit->considered = true;
    int result = cacheable ? consider(visit, r) : DECLINED;
    if (result == DECLINED)
        ca_unstored_expect(visit, r);
    return result;
}

static void register_hooks(apr_pool_t *pool)
{
    static const char *const before[] = {"mod_proxy.c", "mod_remoteip.c", "mod_setenvif.c", NULL};
    (void)pool;
    ca_capture_register();
    ca_dump_register();
    ca_fragment_register();
    ca_late_register();
    ca_monitor_register();
    ca_posted_register();
    ca_stay_register();
    ca_unstored_register();
    ap_hook_post_config(prepare, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_child_init(ca_caches_open, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_post_read_request(begin_request, NULL, before, APR_HOOK_REALLY_FIRST);
    ap_hook_quick_handler(answer_before_access_checks, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_post_perdir_config(ca_typeb_end_probe, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_fixups(note_rules, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_insert_filter(note_diversion, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_insert_error_filter(note_diversion, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_handler(answer, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_log_transaction(ca_push_restore_status, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_log_transaction(ca_typeb_restore_line, NULL, NULL, APR_HOOK_REALLY_FIRST);
}

module cacheaware_module = {STANDARD20_MODULE_STUFF, ca_config_make_rules,   ca_config_merge_rules,
                            ca_config_make_server,   ca_config_merge_server, ca_config_directives,
                            register_hooks,          AP_MODULE_FLAG_NONE};
