#include "cachectl/warm/fetch.h"

#include <curl/curl.h>

#include "core/version.h"

#define PROTOCOLS "http,https"
#define MOST_REDIRECTS 5L
#define POLL_MILLISECONDS 1000
#define NO_MEMORY ((ca_warmed){CA_WARMED_FAILED, "there is no memory for a request"})

static CURL *make_request(const char *url, const ca_fetch_limits *limits,
                          curl_write_callback receive, void *context)
{
    CURL *request = curl_easy_init();
    if (!request)
        return NULL;
    curl_easy_setopt(request, CURLOPT_URL, url);
    curl_easy_setopt(request, CURLOPT_PRIVATE, url);
    curl_easy_setopt(request, CURLOPT_PROTOCOLS_STR, PROTOCOLS);
    curl_easy_setopt(request, CURLOPT_PROXY, ""); /* a proxy might answer in the cache's place */
    curl_easy_setopt(request, CURLOPT_USERAGENT, "cachectl/" CA_VERSION);
    curl_easy_setopt(request, CURLOPT_ACCEPT_ENCODING, "gzip");
    curl_easy_setopt(request, CURLOPT_TIMEOUT, limits->timeout);
    curl_easy_setopt(request, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(request, CURLOPT_WRITEDATA, context);
    return request;
}

static ca_warmed judge(CURL *request, CURLcode result, apr_pool_t *pool)
{
    if (result != CURLE_OK)
        return (ca_warmed){CA_WARMED_FAILED, curl_easy_strerror(result)};
    apr_array_header_t *lines = ca_text_list(pool);
    struct curl_header *header = NULL;
    long status = 0;
    curl_easy_getinfo(request, CURLINFO_RESPONSE_CODE, &status);
    while (curl_easy_header(request, "Cache-Status", (size_t)lines->nelts, CURLH_HEADER, -1,
                            &header) == CURLHE_OK)
        ca_text_push(lines, apr_pstrdup(pool, header->value));
    return ca_warmed_of_reply(status, apr_array_pstrcat(pool, lines, ','), pool);
}

typedef struct {
    char *room; /* of CA_INPUT_LIMIT bytes, which cost memory only when they are written */
    size_t size;
    bool overflowed;
} buffer;

static size_t keep(char *data, size_t one, size_t size, void *context)
{
    buffer *body = context;
    size_t kept = CA_MIN(one * size, CA_INPUT_LIMIT - body->size);
    memcpy(body->room + body->size, data, kept);
    body->size += kept;
    body->overflowed = kept < size;
    return kept;
}

static bool is_plain_text(CURL *request)
{
    const char *type = NULL;
    curl_easy_getinfo(request, CURLINFO_CONTENT_TYPE, &type);
    return !type || strcasestr(type, "text/plain") || strcasestr(type, "text/csv");
}

ca_download ca_fetch_document(const char *url, const ca_fetch_limits *limits, apr_pool_t *pool)
{
    buffer body = {.room = apr_palloc(pool, CA_INPUT_LIMIT)};
    CURL *request = body.room ? make_request(url, limits, keep, &body) : NULL;
    if (!request)
        return (ca_download){.outcome = NO_MEMORY};
    curl_easy_setopt(request, CURLOPT_FOLLOWLOCATION, 1L);
    curl_easy_setopt(request, CURLOPT_MAXREDIRS, MOST_REDIRECTS);
    curl_easy_setopt(request, CURLOPT_REDIR_PROTOCOLS_STR, PROTOCOLS);
    ca_download download = {.outcome = judge(request, curl_easy_perform(request), pool)};
    download.body = (ca_input){body.room, body.size};
    download.is_plain_text = is_plain_text(request);
    if (body.overflowed)
        download.outcome.reason = CA_INPUT_TOO_LARGE;
    curl_easy_cleanup(request);
    return download;
}

typedef struct {
    CURLM *requests;
    long running;
    const ca_fetch_limits *limits;
    ca_fetch_listener *listen;
    void *context;
    apr_pool_t *scratch;
} crawl;

/* NOLINTNEXTLINE(readability-non-const-parameter): libcurl fixes the type */
static size_t discard(char *data, size_t one, size_t size, void *context)
{
    (void)data;
    (void)context;
    return one * size;
}

static void start(crawl *work, const char *url)
{
    CURL *request = make_request(url, work->limits, discard, NULL);
    if (request)
        curl_easy_setopt(request, CURLOPT_HTTP_CONTENT_DECODING, 0L);
    if (request && curl_multi_add_handle(work->requests, request) == CURLM_OK) {
        work->running++;
        return;
    }
    curl_easy_cleanup(request);
    work->listen(url, NO_MEMORY, work->context);
}

static void finish(crawl *work, CURL *request, CURLcode result)
{
    const char *url = NULL;
    curl_easy_getinfo(request, CURLINFO_PRIVATE, &url);
    work->listen(url, judge(request, result, work->scratch), work->context);
    curl_multi_remove_handle(work->requests, request);
    curl_easy_cleanup(request);
    apr_pool_clear(work->scratch);
    work->running--;
}

static void wait_until_at_most(crawl *work, long most)
{
    while (work->running > most) {
        int unused = 0;
        curl_multi_perform(work->requests, &unused);
        for (const CURLMsg *done; (done = curl_multi_info_read(work->requests, &unused));)
            finish(work, done->easy_handle, done->data.result);
        if (work->running > most)
            curl_multi_poll(work->requests, NULL, 0, POLL_MILLISECONDS, NULL);
    }
}

void ca_fetch_pages(const apr_array_header_t *urls, const ca_fetch_limits *limits,
                    ca_fetch_listener *listen, void *context, apr_pool_t *pool)
{
    crawl work = {curl_multi_init(), 0, limits, listen, context, NULL};
    apr_pool_create(&work.scratch, pool);
    CA_EACH (const char *, url, urls) {
        wait_until_at_most(&work, limits->concurrency - 1);
        start(&work, *url);
    }
    wait_until_at_most(&work, 0);
    curl_multi_cleanup(work.requests);
    apr_pool_destroy(work.scratch);
}
