#include "cachemgrd/warehouse/transfer.h"

#include <curl/curl.h>

#include "cachemgrd/log.h"
#include "core/version.h"

#define SLOWEST 1024L /* bytes a second, over the daemon's timeout */
#define FRAMING "Transfer-Encoding:"

typedef struct {
    ca_transfer_plan plan;
    CURLM *transfers;
    CURL *handle;
    struct curl_slist *headers, *route;
    ca_response *response;
    int status; /* 0 until the head is whole */
    ca_refusal refusal;
    char error[CURL_ERROR_SIZE];
} transfer;

static ca_refusal pass_head(void *context, int status, const apr_table_t *headers)
{
    transfer *self = context;
    self->status = status;
    return self->plan.reader.head(self->plan.reader.context, status, headers);
}

static ca_refusal pass_body(void *context, const char *data, size_t size)
{
    const transfer *self = context;
    return self->plan.reader.body(self->plan.reader.context, data, size);
}

static size_t take_bytes(const char *data, size_t one, size_t size, void *context)
{
    transfer *self = context;
    self->refusal = ca_response_feed(self->response, data, one * size);
    return self->refusal.reason ? CURL_WRITEFUNC_ERROR : one * size;
}

/* libcurl undoes the chunking itself, and hands over trailers as if they were headers. */
static size_t take_header(const char *data, size_t one, size_t size, void *context)
{
    const transfer *self = context;
    bool framing = size >= strlen(FRAMING) && strncasecmp(data, FRAMING, strlen(FRAMING)) == 0;
    return self->status || framing ? one * size : take_bytes(data, one, size, context);
}

static apr_status_t abandon(void *data)
{
    transfer *self = data;
    curl_multi_remove_handle(self->transfers, self->handle);
    curl_easy_cleanup(self->handle);
    curl_slist_free_all(self->headers);
    curl_slist_free_all(self->route);
    return APR_SUCCESS;
}

static void set_destination(transfer *self, const ca_warehouse_rules *rules, apr_pool_t *pool)
{
    ca_url url;
    const char *origin = ca_url_parse(self->plan.url, &url, pool)
                             ? apr_table_get(rules->origins, ca_url_host(url.authority, pool))
                             : NULL;
    if (origin)
        self->route = curl_slist_append(NULL, apr_pstrcat(pool, "::", origin, NULL));
    if (self->plan.headers)
        CA_EACH_HEADER (header, self->plan.headers)
            self->headers = curl_slist_append(
                self->headers, apr_pstrcat(pool, header->key, ": ", header->val, NULL));
    curl_easy_setopt(self->handle, CURLOPT_URL, self->plan.url);
    curl_easy_setopt(self->handle, CURLOPT_CONNECT_TO, self->route);
    curl_easy_setopt(self->handle, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(self->handle, CURLOPT_PROXY, "");
    curl_easy_setopt(self->handle, CURLOPT_HTTPHEADER, self->headers);
    curl_easy_setopt(self->handle, CURLOPT_USERAGENT, "CacheAware/" CA_VERSION " (warehouse)");
}

static void set_manner(transfer *self, long timeout)
{
    CURL *handle = self->handle;
    curl_easy_setopt(handle, CURLOPT_PRIVATE, self);
    curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, self->error);
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT, timeout);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_TIME, timeout);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, SLOWEST);
    curl_easy_setopt(handle, CURLOPT_HEADERFUNCTION, take_header);
    curl_easy_setopt(handle, CURLOPT_HEADERDATA, self);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, take_bytes);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, self);
}

void ca_transfer_start(const ca_fetcher *fetcher, const ca_transfer_plan *plan, apr_pool_t *pool)
{
    ca_settings settings;
    transfer *self = apr_palloc(pool, sizeof *self);
    *self = (transfer){.plan = *plan, .transfers = fetcher->transfers, .handle = curl_easy_init()};
    if (!self->handle)
        ca_log_exhaustion(APR_ENOMEM);
    apr_pool_cleanup_register(pool, self, abandon, apr_pool_cleanup_null);
    self->response = ca_response_make((ca_response_reader){pass_head, pass_body, self}, pool);
    ca_index_settings(fetcher->root->index, &settings);
    set_destination(self, fetcher->rules, pool);
    set_manner(self, (long)settings.timeout);
    if (curl_multi_add_handle(self->transfers, self->handle) != CURLM_OK)
        ca_log_exhaustion(APR_ENOMEM);
}

static ca_refusal judge(transfer *self, CURLcode result)
{
    if (self->refusal.reason)
        return self->refusal;
    if (result != CURLE_OK)
        return CA_REFUSED(ERROR, *self->error ? self->error : curl_easy_strerror(result));
    bool bodiless = self->status == 304 || self->status == 204;
    return bodiless ? CA_ACCEPTED : ca_response_end(self->response);
}

void ca_transfer_run(const ca_fetcher *fetcher, int milliseconds)
{
    int unused = 0;
    curl_multi_perform(fetcher->transfers, &unused);
    for (const CURLMsg *done; (done = curl_multi_info_read(fetcher->transfers, &unused));) {
        transfer *self = NULL;
        curl_easy_getinfo(done->easy_handle, CURLINFO_PRIVATE, &self);
        self->plan.end(self->plan.reader.context, judge(self, done->data.result));
        milliseconds = 0;
    }
    curl_multi_poll(fetcher->transfers, NULL, 0, milliseconds, NULL);
}
