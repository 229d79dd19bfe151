/* cachectl purge */
#include "cachectl/cache.h"
#include "cachectl/output.h"
#include "core/file.h"
#include "core/journal.h"
#include "core/notice.h"

/* Keeps a path that starts with @ from being read as a tag. */
static const char *as_path(const char *text, apr_pool_t *pool)
{
    return *text == '@' ? apr_pstrcat(pool, "/", text, NULL) : text;
}

static const char *url_id(const char *text, apr_pool_t *pool)
{
    text = as_path(text, pool);
    if (!ca_text_ends(text, "*"))
        return text;
    return apr_pstrcat(pool, apr_pstrndup(pool, text, strlen(text) - 1), "%2A", NULL);
}

static const char *prefix_id(const char *text, apr_pool_t *pool)
{
    ca_url url;
    text = ca_url_parse(text, &url, pool) ? ca_url_format(&url, pool) : as_path(text, pool);
    return ca_text_ends(text, "*") ? text : apr_pstrcat(pool, text, "*", NULL);
}

/* Every option is another way to write an ID. */
static apr_array_header_t *collect_ids(const ca_call *call)
{
    apr_pool_t *pool = call->pool;
    apr_array_header_t *ids = apr_array_copy(pool, call->arguments);
    CA_EACH (const char *, url, call->values[CA_OPTION_URL])
        ca_text_push(ids, url_id(*url, pool));
    CA_EACH (const char *, prefix, call->values[CA_OPTION_PREFIX])
        ca_text_push(ids, prefix_id(*prefix, pool));
    CA_EACH (const char *, tag, call->values[CA_OPTION_TAG])
        ca_text_push(ids, apr_pstrcat(pool, "@", *tag, NULL));
    if (ca_call_option(call, CA_OPTION_ALL) ||
        (!ids->nelts && ca_call_option(call, CA_OPTION_HOST)))
        ca_text_push(ids, "/*");
    return ids;
}

static const char *collect_hosts(const ca_call *call, apr_array_header_t *hosts)
{
    apr_pool_t *pool = call->pool;
    CA_EACH (const char *, host, call->values[CA_OPTION_HOST]) {
        ca_url url;
        const char *text = strstr(*host, "://") ? *host : apr_pstrcat(pool, "http://", *host, NULL);
        if (!ca_url_parse(text, &url, pool) || strcmp(url.target, "/") != 0)
            return apr_psprintf(pool, "\"%s\" is not a host; write it like --host example.com",
                                *host);
        ca_text_push(hosts, ca_url_host(url.authority, pool));
    }
    return NULL;
}

/* False if the scope is on none of the hosts. */
static bool add_on_hosts(apr_array_header_t *scopes, const ca_scope *scope,
                         const apr_array_header_t *hosts)
{
    int before = scopes->nelts;
    if (!hosts->nelts)
        APR_ARRAY_PUSH(scopes, ca_scope) = *scope;
    CA_EACH (const char *, host, hosts)
        if (strcmp(scope->host, CA_EVERY_HOST) == 0 || strcmp(scope->host, *host) == 0)
            APR_ARRAY_PUSH(scopes, ca_scope) =
                (ca_scope){.kind = scope->kind, .host = *host, .text = scope->text};
    return scopes->nelts > before;
}

static const char *add_id(apr_array_header_t *scopes, const char *id,
                          const apr_array_header_t *hosts)
{
    ca_notice notice;
    const char *error = ca_notice_parse_id(id, &notice, scopes->pool);
    if (error)
        return error;
    CA_EACH (const ca_scope, scope, notice.scopes)
        if (!add_on_hosts(scopes, scope, hosts))
            return "it is on another host than --host names";
    return NULL;
}

static const char *collect_scopes(const ca_call *call, apr_array_header_t *scopes)
{
    apr_array_header_t *ids = collect_ids(call), *hosts = ca_text_list(call->pool);
    const char *error = collect_hosts(call, hosts);
    if (error)
        return error;
    if (!ids->nelts)
        return "say what to purge: a URL, /prefix*, @tag, --host HOST or --all";
    CA_EACH (const char *, id, ids)
        if ((error = add_id(scopes, *id, hosts)))
            return apr_psprintf(call->pool, "cannot purge \"%s\": %s", *id, error);
    if (ca_call_option(call, CA_OPTION_SOFT))
        ca_scope_soften(scopes, 0);
    return NULL;
}

static void report(const apr_array_header_t *scopes, const ca_call *call)
{
    bool soft = ca_call_option(call, CA_OPTION_SOFT) != NULL;
    apr_array_header_t *lines = ca_text_list(call->pool);
    CA_EACH (const ca_scope, scope, scopes)
        ca_text_push(lines, ca_scope_describe(scope, call->pool));
    if (call->json) {
        ca_output_json(
            json_pack("{so sb}", "purged", ca_json_texts(lines, call->pool), "soft", soft));
        return;
    }
    CA_EACH (const char *, line, lines)
        printf("%s %s\n", soft ? "marked for rebuilding:" : "purged", *line);
}

ca_exit ca_purge_run(const ca_call *call)
{
    apr_array_header_t *scopes = ca_scope_list(call->pool);
    ca_cache cache;
    const char *error = collect_scopes(call, scopes);
    if (error)
        return ca_output_error(call, CA_EXIT_USAGE, "%s; nothing was purged", error);
    if ((error = ca_cache_open(&cache, call)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    apr_status_t status = ca_journal_invalidate(&cache.root, scopes, call->pool);
    if (status != APR_SUCCESS)
        return ca_output_error(call, CA_EXIT_FAILED, "cannot write the index in %s: %s",
                               cache.root.path, ca_file_error(status, call->pool));
    report(scopes, call);
    return CA_EXIT_DONE;
}
