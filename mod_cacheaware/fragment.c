#include "mod_cacheaware/fragment.h"

#include "mod_cacheaware/assemble.h"
#include "mod_cacheaware/late.h"
#include "mod_cacheaware/lookup.h"

bool ca_fragment_collect(apr_bucket_brigade *brigade, ca_buffer *body, size_t limit)
{
    bool sound = true;
    while (sound && !APR_BRIGADE_EMPTY(brigade)) {
        apr_bucket *bucket = APR_BRIGADE_FIRST(brigade);
        const char *data = NULL;
        size_t size = 0;
        sound = !AP_BUCKET_IS_ERROR(bucket) && !AP_BUCKET_IS_EOC(bucket) &&
                apr_bucket_read(bucket, &data, &size, APR_BLOCK_READ) == APR_SUCCESS &&
                body->size + size <= limit && ca_buffer_append(body, data, size);
        apr_bucket_delete(bucket);
    }
    apr_brigade_cleanup(brigade);
    return sound;
}

static apr_status_t collect(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    ca_fragment *fragment = filter->ctx;
    if (!fragment->collected)
        fragment->collected = ca_buffer_make(fragment->subrequest->pool);
    fragment->broken |= !ca_fragment_collect(brigade, fragment->collected, fragment->limit);
    return APR_SUCCESS;
}

static ap_filter_rec_t collector_kind = {
    .name = "cacheaware_fragment", .filter_func.out_func = collect, .ftype = AP_FTYPE_PROTOCOL};

/* It asks for the whole plain body, whatever the client has of the page. */
static void make_plain_get(request_rec *subrequest)
{
    static const char *const of_the_page[] = {
        "Accept-Encoding", "If-None-Match", "If-Modified-Since", "If-Match", "If-Unmodified-Since",
        "If-Range",        "Range",         "Content-Type"};
    for (size_t i = 0; i < CA_COUNT(of_the_page); i++)
        apr_table_unset(subrequest->headers_in, of_the_page[i]);
}

static const char *run(ca_fragment *fragment, request_rec *subrequest)
{
    request_rec *last = subrequest;
    int status = subrequest->status;
    /* A hit needs neither filters nor handlers, unless a rewrite rule has yet to redirect it. */
    bool settled = subrequest->handler && strcmp(subrequest->handler, "redirect-handler") != 0;
    if (status == HTTP_OK && !(settled && ca_lookup_deliver(&fragment->visit, subrequest) == OK)) {
        make_plain_get(subrequest);
        int result = ap_run_sub_req(subrequest);
        while (last->next)
            last = last->next;
        if (fragment->visit.scopes || !fragment->visit.delivered)
            ca_late_invalidate_now(&fragment->visit, last);
        status = result == OK ? last->status : result;
    }
    if (status != HTTP_OK)
        return status < 0 ? "it was cut off"
                          : apr_psprintf(subrequest->main->pool, "status %d", status);
    if ((fragment->page = fragment->visit.delivered))
        return NULL;
    if (fragment->broken)
        return "it was cut off, or is larger than CacheAwareMaxSize";
    fragment->page = &fragment->unstored;
    return ca_assemble_read(last, fragment->collected ? fragment->collected : &(ca_buffer){0},
                            fragment->limit, &fragment->unstored);
}

static bool is_fragment(const request_rec *r)
{
    const ca_visit *page = r->main ? ca_visit_of(r->main) : NULL;
    return page && page->fetching;
}

/* A subrequest inherits its page's variables, and once the application has run, those hold the
 * visitor's cookies. A fragment starts without any, as a request of its own would. Apache leaves
 * out SetEnvIf for subrequests: its first run applies the server's rules, its next a section's. */
static int begin_environment(request_rec *r)
{
    if (!r->prev && is_fragment(r)) {
        apr_table_clear(r->subprocess_env);
        ap_run_header_parser(r);
    }
    return DECLINED;
}

static int finish_environment(request_rec *r)
{
    return is_fragment(r) ? ap_run_header_parser(r) : DECLINED;
}

void ca_fragment_register(void)
{
    ap_hook_pre_translate_name(begin_environment, NULL, NULL, APR_HOOK_REALLY_FIRST);
    ap_hook_post_perdir_config(finish_environment, NULL, NULL, APR_HOOK_LAST);
}

const char *ca_fragment_get(ca_fragment *fragment, ca_visit *parent, request_rec *r,
                            const char *target)
{
    fragment->visit = (ca_visit){.target = target, .parent = parent};
    fragment->subrequest = NULL;
    if (ca_lookup_answer_fast(&fragment->visit, r) == OK) {
        fragment->page = fragment->visit.delivered;
        return NULL;
    }
    fragment->visit = (ca_visit){.target = target, .parent = parent};
    fragment->collected = NULL;
    fragment->broken = false;
    fragment->collector =
        (ap_filter_t){&collector_kind, fragment, r->proto_output_filters, r, r->connection};
    /* Apache skips the access checks of a subrequest that has its page's configuration, and rules
     * that read the request line must see the fragment's. */
    ap_conf_vector_t *configuration = r->per_dir_config;
    char *line = r->the_request;
    parent->fetching = true;
    r->per_dir_config = r->server->lookup_defaults;
    r->the_request = apr_pstrcat(r->pool, "GET ", target, " HTTP/1.1", NULL);
    request_rec *subrequest = ap_sub_req_lookup_uri(target, r, &fragment->collector);
    r->the_request = line;
    fragment->subrequest = subrequest;
    fragment->visit.rules = ca_config_rules(subrequest->per_dir_config);
    fragment->limit = (size_t)fragment->visit.rules->options[CA_OPTION_MAX_SIZE].number;
    subrequest->proto_output_filters = &fragment->collector; /* where error pages are sent */
    ap_set_module_config(subrequest->request_config, &cacheaware_module, &fragment->visit);
    const char *fault = run(fragment, subrequest);
    r->per_dir_config = configuration;
    parent->fetching = false;
    return fault;
}

void ca_fragment_release(ca_fragment *fragment)
{
    if (fragment->subrequest)
        ap_destroy_sub_req(fragment->subrequest);
}
