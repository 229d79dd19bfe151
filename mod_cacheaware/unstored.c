#include "mod_cacheaware/unstored.h"

#include "mod_cacheaware/assemble.h"
#include "mod_cacheaware/fragment.h"
#include "mod_cacheaware/late.h"

static ap_filter_rec_t *esi_filter;

static apr_status_t fail(ap_filter_t *filter, apr_bucket_brigade *brigade, const char *fault)
{
    request_rec *r = filter->r;
    ap_log_rerror(APLOG_MARK, APLOG_ERR, 0, r, "cannot assemble %s: %s", r->uri, fault);
    ap_remove_output_filter(filter);
    APR_BRIGADE_INSERT_TAIL(brigade, ap_bucket_error_create(HTTP_INTERNAL_SERVER_ERROR, NULL,
                                                            r->pool, brigade->bucket_alloc));
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(brigade->bucket_alloc));
    ap_pass_brigade(filter->next, brigade);
    return AP_FILTER_ERROR;
}

/* The context is the body so far, once the reply is known to be a shell. */
static apr_status_t filter_esi(ap_filter_t *filter, apr_bucket_brigade *brigade)
{
    request_rec *r = filter->r;
    ca_visit *visit = ca_visit_of(r);
    size_t limit = (size_t)visit->rules->options[CA_OPTION_MAX_SIZE].number;
    ca_page shell;
    if (!filter->ctx && (!ca_assemble_is_wanted(r) || r->status == HTTP_PARTIAL_CONTENT ||
                         AP_STATUS_IS_HEADER_ONLY(r->status))) {
        ap_remove_output_filter(filter);
        return ap_pass_brigade(filter->next, brigade);
    }
    if (!filter->ctx)
        filter->ctx = ca_buffer_make(r->pool);
    bool ends = !APR_BRIGADE_EMPTY(brigade) && APR_BUCKET_IS_EOS(APR_BRIGADE_LAST(brigade));
    if (!ca_fragment_collect(brigade, filter->ctx, limit))
        return fail(filter, brigade, "it was cut off, or is larger than CacheAwareMaxSize");
    if (!ends)
        return APR_SUCCESS;
    const char *fault = ca_assemble_read(r, filter->ctx, limit, &shell);
    if (fault)
        return fail(filter, brigade, fault);
    visit->personal = true;
    apr_table_mergen(r->headers_out, "Vary", "Cookie");
    ca_late_invalidate_now(visit, r);
    apr_bucket *body = ca_assemble_reply(visit, r, &shell, false);
    if (r->header_only) /* the application may have left out the body */
        apr_table_unset(r->headers_out, "ETag");
    if (body)
        APR_BRIGADE_INSERT_TAIL(brigade, body);
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(brigade->bucket_alloc));
    ap_remove_output_filter(filter);
    return ap_pass_brigade(filter->next, brigade);
}

void ca_unstored_register(void)
{
    esi_filter = ap_register_output_filter("CACHEAWARE_ESI", filter_esi, NULL, CA_ESI_FILTER_TYPE);
}

void ca_unstored_expect(ca_visit *visit, request_rec *r)
{
    const ca_cache *cache = ca_config_server(r->server)->cache;
    if (cache)
        apr_table_setn(r->subprocess_env, "CACHEAWARE_ROOT", cache->root.path);
    if (!visit->parent) /* a fragment's includes are its page's to follow */
        ap_add_output_filter_handle(esi_filter, NULL, r, r->connection);
}
