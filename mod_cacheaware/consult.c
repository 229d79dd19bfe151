#include "mod_cacheaware/consult.h"

#include "core/channel.h"
#include "core/consult.h"

#define PATIENCE apr_time_from_sec(1)

static bool wants(const ca_visit *visit, int what)
{
    const ca_index *index = visit->cache->root.index;
    return (ca_index_gauge(index, CA_GAUGE_POLICY) & what) &&
           ca_index_daemon_runs(index, apr_time_now());
}

static void set_number(apr_table_t *fields, const char *name, int64_t number, apr_pool_t *pool)
{
    apr_table_setn(fields, name, apr_psprintf(pool, "%" APR_INT64_T_FMT, number));
}

static apr_table_t *question_about(const char *question, const ca_url *url, const char *name,
                                   apr_pool_t *pool)
{
    apr_table_t *fields = apr_table_make(pool, 8);
    apr_table_setn(fields, "question", question);
    apr_table_setn(fields, "url", ca_url_format(url, pool));
    apr_table_setn(fields, "name", name);
    return fields;
}

/* The reply's fields; none if there was no reply. */
static const apr_table_t *ask(const ca_visit *visit, apr_table_t *fields,
                              apr_interval_time_t patience, apr_pool_t *pool)
{
    ca_message reply = {0};
    apr_status_t status = ca_channel_ask(&visit->cache->root, CA_CONSULT_SERVICE,
                                         &(ca_message){.fields = fields}, &reply, patience, pool);
    return status == APR_SUCCESS ? reply.fields : apr_table_make(pool, 1);
}

/* Only the page that every anonymous visitor gets can come from elsewhere. */
static bool is_plain_miss(const ca_visit *visit, const ca_found *found)
{
    ca_reason pass = ca_index_pass(visit->cache->root.index, found->id, found->now);
    return found->name && found->standing == CA_STANDING_PURGED && !found->other &&
           !(visit->regenerating && found->copy) && !visit->user_cookies &&
           apr_is_empty_table(visit->selector.keyed) && (!pass || pass == CA_REASON_PLACEMENT);
}

ca_routing ca_consult_route(const ca_visit *visit, request_rec *r, const ca_found *found)
{
    if (!wants(visit, CA_POLICY_HEARS) || !is_plain_miss(visit, found))
        return (ca_routing){0};
    apr_table_t *fields =
        question_about(CA_QUESTION_ROUTE, &visit->selector.url, found->name, r->pool);
    apr_table_setn(fields, "listener", ca_lookup_listener(r));
    apr_table_setn(fields, visit->regenerating ? "prefetch" : "client", r->useragent_ip);
    set_number(fields, "server", visit->selector.server, r->pool);
    set_number(fields, "route", visit->selector.route, r->pool);
    apr_interval_time_t wait =
        wants(visit, CA_POLICY_ROUTES) ? apr_time_from_sec(found->settings.timeout) : 0;
    const apr_table_t *reply = ask(visit, fields, wait + PATIENCE, r->pool);
    const char *verdict = apr_table_get(reply, "verdict"), *detail = apr_table_get(reply, "detail");
    int status = detail && ca_text_same(verdict, CA_VERDICT_FAIL) ? (int)apr_atoi64(detail) : 0;
    return (ca_routing){ap_is_HTTP_ERROR(status) ? status : 0,
                        detail && ca_text_same(verdict, CA_VERDICT_LOOK)
                            ? ca_text_printable(detail, r->pool)
                            : NULL};
}

bool ca_consult_may_refuse(const ca_visit *visit)
{
    return wants(visit, CA_POLICY_PLACES);
}

ca_refusal ca_consult_place(const ca_visit *visit, const ca_page *page, apr_pool_t *pool)
{
    if (!ca_consult_may_refuse(visit))
        return CA_ACCEPTED;
    apr_table_t *fields = question_about(CA_QUESTION_PLACE, &page->url, page->name, pool);
    apr_table_setn(fields, "type", page->content_type ? page->content_type : "");
    apr_table_setn(fields, "tags", apr_array_pstrcat(pool, page->tags, ' '));
    set_number(fields, "size", page->bodies[CA_ENCODING_IDENTITY].size, pool);
    set_number(fields, "cost", page->cost, pool);
    set_number(fields, "lifetime", page->method.seconds, pool);
    const char *verdict = apr_table_get(ask(visit, fields, PATIENCE, pool), "verdict");
    return ca_text_same(verdict, CA_VERDICT_REFUSE) ? CA_REFUSED(PLACEMENT, NULL) : CA_ACCEPTED;
}
