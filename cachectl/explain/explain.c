/* cachectl explain */
#include "cachectl/explain/inquiry.h"
#include "cachectl/format.h"
#include "cachectl/lookup.h"
#include "cachectl/output.h"
#include "core/notice.h"

#define USUAL_TIMEOUT 60

static void add_cookies(ca_probe *probe, const char *text, apr_pool_t *pool)
{
    if (strncasecmp(text, "Cookie:", strlen("Cookie:")) == 0) /* the whole line was copied */
        text += strlen("Cookie:");
    apr_array_cat(probe->cookies, ca_text_split(text, ";", pool));
}

static const char *add_header(ca_probe *probe, const char *text, apr_pool_t *pool)
{
    size_t length = strcspn(text, ": \t");
    if (!length || text[length] != ':')
        return apr_psprintf(pool, "--header takes \"Name: value\", not \"%s\"", text);
    const char *name = apr_pstrndup(pool, text, length), *value = text + length + 1;
    if (strcasecmp(name, "Cookie") == 0)
        add_cookies(probe, value, pool);
    else
        apr_table_addn(probe->headers, name, ca_text_trim(value, strlen(value), pool));
    return NULL;
}

static const char *read_options(const ca_call *call, ca_probe *probe)
{
    apr_pool_t *pool = call->pool;
    const char *timeout = ca_call_option(call, CA_OPTION_TIMEOUT), *error = NULL;
    int64_t seconds = USUAL_TIMEOUT;
    if (timeout && (!ca_text_to_seconds(timeout, &seconds) || seconds < 1 || seconds > 3600))
        return "--timeout takes a time from 1s to 1h";
    *probe = (ca_probe){.connect = ca_call_option(call, CA_OPTION_CONNECT),
                        .headers = apr_table_make(pool, 4),
                        .cookies = ca_text_list(pool),
                        .timeout = seconds,
                        .insecure = ca_call_option(call, CA_OPTION_INSECURE) != NULL};
    const apr_array_header_t *given =
        apr_array_append(pool, call->values[CA_OPTION_HEADER], call->values[CA_OPTION_COOKIE]);
    if (strpbrk(apr_array_pstrcat(pool, given, ' '), "\r\n"))
        return "a header or cookie must be one line";
    CA_EACH (const char *, text, call->values[CA_OPTION_COOKIE])
        add_cookies(probe, *text, pool);
    CA_EACH (const char *, text, call->values[CA_OPTION_HEADER])
        error = error ? error : add_header(probe, *text, pool);
    return error;
}

/* NULL if the cache root cannot be read, or has no such page. */
static const ca_entry *find_copy(const ca_call *call, const ca_url *url)
{
    ca_cache cache;
    if (ca_cache_open(&cache, call))
        return NULL;
    ca_lookup found = ca_lookup_url(&cache, url, call->pool);
    CA_EACH (const ca_entry, entry, found.entries)
        if (ca_entry_is_stored(entry) && entry->page.url.scheme)
            return entry;
    return NULL;
}

/* A path alone will do if the cache knows its host. */
static const char *read_url(const ca_call *call, ca_url *url)
{
    const char *text = APR_ARRAY_IDX(call->arguments, 0, const char *);
    ca_notice notice;
    const char *error = ca_notice_parse_id(text, &notice, call->pool);
    if (error || !notice.url.target)
        return error ? error : "it takes one page";
    const ca_entry *copy = notice.url.scheme ? NULL : find_copy(call, &notice.url);
    *url = copy ? copy->page.url : notice.url;
    return url->scheme ? NULL : "write the whole URL, with http:// or https:// and the host";
}

static void print_json(const char *url, const ca_inquiry *inquiry, const ca_entry *copy,
                       apr_pool_t *pool)
{
    json_t *causes = json_array();
    CA_EACH (const ca_advice, cause, inquiry->causes)
        json_array_append_new(causes, json_pack("{so so so so}", "detail",
                                                ca_json_text(cause->detail, pool), "blame",
                                                ca_json_text(cause->refusal.culprit, pool), "why",
                                                ca_json_text(cause->why, pool), "mend",
                                                ca_json_text(cause->mend, pool)));
    ca_output_json(json_pack("{so sb si so so sb so}", "url", ca_json_text(url, pool), "cached",
                             !inquiry->causes->nelts, "status", (int)inquiry->first.status,
                             "cache_status", ca_json_text(inquiry->first.cache_status, pool),
                             "causes", causes, "cached_without_them", inquiry->ends_in_hit, "page",
                             copy ? ca_entry_json(copy, pool) : json_null()));
}

static void print_text(const char *url, const ca_inquiry *inquiry, const ca_entry *copy,
                       apr_pool_t *pool)
{
    const char *cache_status = inquiry->first.cache_status;
    printf("%s is %s\n\n", ca_format_text(url, pool),
           inquiry->causes->nelts ? "not cached for this request." : "cached.");
    ca_output_field(pool, "Status", "%ld", inquiry->first.status);
    ca_output_field(pool, "Cache-Status", "%s", cache_status ? cache_status : "none");
    CA_EACH (const ca_advice, cause, inquiry->causes) {
        putchar('\n');
        ca_output_paragraph(pool, "Why", cause->why);
        if (cause->mend)
            ca_output_paragraph(pool, "What to do", cause->mend);
    }
    if (inquiry->causes->nelts && inquiry->ends_in_hit)
        printf("\nWithout %s, it is served from the cache.\n",
               inquiry->causes->nelts > 1 ? "these" : "that");
    if (!copy)
        return;
    ca_output_field(pool, "Method", "%s", ca_method_format(copy->page.method, pool));
    ca_output_field(pool, "Tags", "%s",
                    copy->page.tags->nelts ? apr_array_pstrcat(pool, copy->page.tags, ' ')
                                           : "none");
    if (copy->page.error)
        ca_output_paragraph(pool, "Last error", copy->page.error);
    apr_time_t next = ca_entry_next_refresh(copy);
    const char *when = next ? ca_format_distance(next, apr_time_now(), pool) : "none";
    ca_output_paragraph(pool, "Next refresh", apr_pstrcat(pool, when, ": ", copy->plan.why, NULL));
}

/* As a browser sends it. */
static const char *escape(const char *url, apr_pool_t *pool)
{
    char *text = apr_palloc(pool, 3 * strlen(url) + 1), *end = text;
    for (const unsigned char *at = (const unsigned char *)url; *at; at++)
        end += apr_snprintf(end, sizeof "%FF", *at == ' ' || *at > '~' ? "%%%02X" : "%c", *at);
    return text;
}

ca_exit ca_explain_run(const ca_call *call)
{
    ca_probe probe;
    ca_url url;
    const char *error = read_options(call, &probe);
    if (error || (error = read_url(call, &url)))
        return ca_output_error(call, CA_EXIT_USAGE, "cannot explain %s: %s",
                               APR_ARRAY_IDX(call->arguments, 0, const char *), error);
    url.target = escape(url.target, call->pool);
    probe.url = ca_url_format(&url, call->pool);
    ca_inquiry inquiry = ca_inquiry_make(probe, call->pool);
    if (inquiry.first.error || (!inquiry.ends_in_hit && !inquiry.causes->nelts))
        return ca_output_error(call, CA_EXIT_FAILED, "no reply from %s: %s", probe.url,
                               inquiry.first.error ? inquiry.first.error : "it answered only once");
    const ca_entry *copy = inquiry.ends_in_hit ? find_copy(call, &url) : NULL;
    (call->json ? print_json : print_text)(probe.url, &inquiry, copy, call->pool);
    return CA_EXIT_DONE;
}
