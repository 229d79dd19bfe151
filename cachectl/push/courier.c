#include "cachectl/push/courier.h"

#include <curl/curl.h>

#include "core/date.h"
#include "core/file.h"
#include "core/limit.h"
#include "core/url.h"
#include "core/version.h"

#define DETAIL "detail=\""

struct ca_courier {
    const ca_courier_orders *orders;
    CURL *handle;
    struct curl_slist *route;
};

/* The request's body: `head`, and then the file. */
typedef struct {
    const char *head;
    int file;
    int64_t size, sent;
} load;

static apr_status_t dismiss(void *data)
{
    ca_courier *courier = data;
    curl_easy_cleanup(courier->handle);
    curl_slist_free_all(courier->route);
    return APR_SUCCESS;
}

static size_t give(char *room, size_t one, size_t size, void *context)
{
    load *body = context;
    int64_t in_head = (int64_t)strlen(body->head) - body->sent;
    ssize_t count =
        (ssize_t)CA_MIN((int64_t)(one * size), in_head > 0 ? in_head : body->size - body->sent);
    if (in_head > 0)
        memcpy(room, body->head + body->sent, (size_t)count);
    else if (count && (count = pread(body->file, room, (size_t)count, -in_head)) <= 0)
        return CURL_READFUNC_ABORT;
    body->sent += count;
    return (size_t)count;
}

/* For sending again when the server has closed a connection that was kept. */
static int go_back(void *context, curl_off_t offset, int origin)
{
    ((load *)context)->sent = offset;
    return origin == SEEK_SET ? CURL_SEEKFUNC_OK : CURL_SEEKFUNC_CANTSEEK;
}

static size_t discard(const char *data, size_t one, size_t size, const void *context)
{
    (void)data, (void)context;
    return one * size;
}

static bool is_url(const char *connect)
{
    return connect && strstr(connect, "://");
}

ca_courier *ca_courier_make(const ca_courier_orders *orders, apr_pool_t *pool)
{
    ca_courier *courier = apr_pcalloc(pool, sizeof *courier);
    CURL *handle = courier->handle = curl_easy_init();
    if (!handle)
        return NULL;
    courier->orders = orders;
    apr_pool_cleanup_register(pool, courier, dismiss, apr_pool_cleanup_null);
    if (orders->connect && !is_url(orders->connect))
        courier->route = curl_slist_append(NULL, apr_pstrcat(pool, "::", orders->connect, NULL));
    curl_easy_setopt(handle, CURLOPT_CONNECT_TO, courier->route);
    curl_easy_setopt(handle, CURLOPT_UPLOAD, 1L);
    curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, "PUSH");
    curl_easy_setopt(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_USERAGENT, "cachectl/" CA_VERSION);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT, orders->timeout);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_TIME, orders->timeout);
    curl_easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(handle, CURLOPT_READFUNCTION, give);
    curl_easy_setopt(handle, CURLOPT_SEEKFUNCTION, go_back);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, discard);
    return courier;
}

static const char *make_head(const ca_courier_orders *orders, const ca_parcel *parcel,
                             const struct stat *info, apr_pool_t *pool)
{
    apr_table_t *headers = apr_table_copy(pool, orders->headers);
    const char *head = "HTTP/1.1 200 OK\r\n";
    if (!apr_table_get(headers, "Content-Type"))
        apr_table_setn(headers, "Content-Type", parcel->type);
    if (!apr_table_get(headers, "Last-Modified"))
        apr_table_setn(headers, "Last-Modified",
                       ca_date_format(apr_time_from_sec(info->st_mtime), pool));
    apr_table_setn(headers, "Content-Length", apr_ltoa(pool, info->st_size));
    CA_EACH_HEADER (header, headers)
        head = apr_pstrcat(pool, head, header->key, ": ", header->val, "\r\n", NULL);
    return apr_pstrcat(pool, head, "\r\n", NULL);
}

/* Asking first keeps a refusal from being lost behind a large upload. */
static struct curl_slist *request_headers(const ca_courier_orders *orders, int64_t size,
                                          apr_pool_t *pool)
{
    struct curl_slist *lines = curl_slist_append(
        NULL, size > CURL_MAX_WRITE_SIZE * 4L ? "Expect: 100-continue" : "Expect:");
    if (orders->keep_fresher)
        lines = curl_slist_append(lines, "CacheAware-Keep: fresher");
    if (orders->token)
        lines = curl_slist_append(lines,
                                  apr_pstrcat(pool, "Authorization: Bearer ", orders->token, NULL));
    return lines;
}

static ca_receipt failure(const char *reason, bool hopeless)
{
    return (ca_receipt){"failed", reason, hopeless};
}

static ca_receipt read_answer(CURL *handle, apr_pool_t *pool)
{
    struct curl_header *header = NULL;
    long status = 0;
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_header(handle, "Cache-Status", 0, CURLH_HEADER, -1, &header);
    const char *detail = header ? strstr(header->value, DETAIL) : NULL;
    if (!detail || strstr(header->value, "fwd="))
        return failure(apr_psprintf(pool,
                                    "status %ld, and not from the cache; is CacheAware On, "
                                    "with CacheAwarePushAllow, on that server?",
                                    status),
                       true);
    detail += strlen(DETAIL);
    detail = apr_pstrndup(pool, detail, strcspn(detail, "\""));
    if (status == 200 || status == 207)
        return (ca_receipt){ca_text_starts(detail, "kept") ? "kept" : detail, NULL, false};
    return failure(apr_psprintf(pool, "status %ld: %s", status, detail),
                   status == 403 || status == 503);
}

static ca_receipt transmit(ca_courier *courier, const char *url, load *body, apr_pool_t *pool)
{
    CURL *handle = courier->handle;
    const char *connect = courier->orders->connect;
    struct curl_slist *lines = request_headers(courier->orders, body->size, pool);
    curl_easy_setopt(handle, CURLOPT_URL, is_url(connect) ? connect : url);
    curl_easy_setopt(handle, CURLOPT_REQUEST_TARGET, url);
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, lines);
    curl_easy_setopt(handle, CURLOPT_INFILESIZE_LARGE, (curl_off_t)body->size);
    curl_easy_setopt(handle, CURLOPT_READDATA, body);
    curl_easy_setopt(handle, CURLOPT_SEEKDATA, body);
    CURLcode result = curl_easy_perform(handle);
    curl_slist_free_all(lines);
    if (result == CURLE_ABORTED_BY_CALLBACK)
        return failure("the file could not be read to its end", false);
    return result == CURLE_OK ? read_answer(handle, pool)
                              : failure(curl_easy_strerror(result), !body->sent);
}

static ca_receipt send_file(ca_courier *courier, const ca_parcel *parcel, int file,
                            apr_pool_t *pool)
{
    struct stat info;
    if (fstat(file, &info) != 0 || !S_ISREG(info.st_mode))
        return failure("it is not a regular file", false);
    if (info.st_size > CA_LIMIT_BODY)
        return failure("it is larger than 1 GiB", false);
    load body = {courier->orders->whole ? "" : make_head(courier->orders, parcel, &info, pool),
                 file, 0, 0};
    body.size = (int64_t)strlen(body.head) + info.st_size;
    return transmit(courier, parcel->url, &body, pool);
}

ca_receipt ca_courier_send(ca_courier *courier, const ca_parcel *parcel, apr_pool_t *pool)
{
    int file = open(parcel->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return failure(ca_file_error(errno, pool), false);
    ca_receipt receipt = send_file(courier, parcel, file, pool);
    close(file);
    return receipt;
}
