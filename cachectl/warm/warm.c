/* cachectl warm */
#include <curl/curl.h>

#include "cachectl/cache.h"
#include "cachectl/output.h"
#include "cachectl/warm/document.h"
#include "cachectl/warm/gather.h"

#define USUAL_CONCURRENCY 4
#define MOST_CONCURRENCY 256
#define USUAL_TIMEOUT 60
#define LONGEST_TIMEOUT 3600

typedef struct {
    const char *name;
    ca_input input; /* its data is NULL for a URL */
} source;

static const char *read_limits(const ca_call *call, ca_fetch_limits *limits)
{
    const char *concurrency = ca_call_option(call, CA_OPTION_CONCURRENCY);
    const char *timeout = ca_call_option(call, CA_OPTION_TIMEOUT);
    char *end = NULL;
    int64_t count = concurrency ? apr_strtoi64(concurrency, &end, 10) : USUAL_CONCURRENCY;
    int64_t seconds = USUAL_TIMEOUT;
    if ((end && *end) || count < 1 || count > MOST_CONCURRENCY)
        return "--concurrency takes a number from 1 to 256";
    if ((timeout && !ca_text_to_seconds(timeout, &seconds)) || seconds < 1 ||
        seconds > LONGEST_TIMEOUT)
        return "--timeout takes a time from 1s to 1h, such as 30s";
    *limits = (ca_fetch_limits){(long)count, (long)seconds};
    return NULL;
}

static const char *read_sources(const ca_call *call, apr_array_header_t *sources)
{
    CA_EACH (const char *, word, call->arguments) {
        source *added = apr_array_push(sources);
        *added = (source){.name = strcmp(*word, "-") == 0 ? "standard input" : *word};
        const char *error =
            ca_document_is_url(*word) ? NULL : ca_input_read(*word, &added->input, call->pool);
        if (error)
            return apr_psprintf(call->pool,
                                "cannot read %s: %s; warm takes a file, or a URL that starts with "
                                "http:// or https://",
                                added->name, error);
    }
    return NULL;
}

static void count_page(const char *url, ca_warmed outcome, void *tally)
{
    ca_tally_add(tally, url, outcome);
}

static ca_exit warm(const ca_call *call, const apr_array_header_t *sources,
                    const ca_fetch_limits *limits)
{
    ca_tally *tally = ca_tally_make(call);
    ca_gathering found = ca_gather_begin(limits, tally, call->pool);
    CA_EACH (const source, each, sources) {
        if (each->input.data)
            ca_gather_file(&found, each->name, each->input);
        else
            ca_gather_url(&found, each->name);
    }
    ca_tally_expect(tally, found.pages->nelts);
    ca_fetch_pages(found.pages, limits, count_page, tally, call->pool);
    return ca_tally_finish(tally);
}

/* Warming only speaks HTTP, so it can run on another machine: it needs no root unless given one. */
ca_exit ca_warm_run(const ca_call *call)
{
    apr_array_header_t *sources = apr_array_make(call->pool, 1, sizeof(source));
    ca_fetch_limits limits;
    const char *error = read_limits(call, &limits);
    if (error || (error = read_sources(call, sources)))
        return ca_output_error(call, CA_EXIT_USAGE, "%s", error);
    if ((error = ca_cache_enter(call)) && ca_call_option(call, CA_OPTION_ROOT))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK)
        return ca_output_error(call, CA_EXIT_FAILED, "libcurl cannot be set up");
    ca_exit result = warm(call, sources, &limits);
    curl_global_cleanup();
    return result;
}
