#include "cachemgrd/refresh/request.h"

#include "cachemgrd/log.h"
#include "cachemgrd/refresh/listener.h"
#include "core/version.h"

struct ca_request {
    CURLM *transfers;
    CURL *handle;
    struct curl_slist *headers, *route;
    int64_t timeout;
};

static apr_status_t end(void *data)
{
    ca_request *request = data;
    curl_multi_remove_handle(request->transfers, request->handle);
    curl_easy_cleanup(request->handle);
    curl_slist_free_all(request->headers);
    curl_slist_free_all(request->route);
    return APR_SUCCESS;
}

static void append(struct curl_slist **list, const char *line)
{
    if (!(*list = curl_slist_append(*list, line)))
        ca_log_exhaustion(APR_ENOMEM);
}

static bool varies_on(const ca_page *page, const char *header)
{
    CA_EACH (const char *, name, page->vary)
        if (strcasecmp(*name, header) == 0)
            return true;
    return false;
}

static apr_table_t *headers_for(const ca_page *page, const char *secret, apr_pool_t *pool)
{
    apr_table_t *headers = apr_table_copy(pool, page->keyed);
    CA_EACH_HEADER (header, page->varied)
        apr_table_set(headers, header->key, header->val);
    if (!apr_table_get(headers, "User-Agent") && !varies_on(page, "User-Agent"))
        apr_table_set(headers, "User-Agent", "CacheAware/" CA_VERSION);
    apr_table_unset(headers, "Content-Length"); /* there is no body */
    apr_table_unset(headers, "Transfer-Encoding");
    apr_table_set(headers, "Host", page->url.authority);
    apr_table_set(headers, CA_REGENERATE_HEADER, secret);
    return headers;
}

/* Whatever the metadata holds, it makes one request and no more. */
static bool is_one_request(const ca_page *page, const apr_table_t *headers)
{
    CA_EACH_HEADER (header, headers)
        if (!*header->key || strpbrk(header->key, ":; \t\r\n") || strpbrk(header->val, "\r\n"))
            return false;
    return *page->url.target == '/' && !strpbrk(page->url.target, " \t\r\n") &&
           !strpbrk(page->url.authority, "/?#@\\ ");
}

/* To libcurl, "Name;" is an empty header, and "Name:" leaves out one of its own. */
static void set_headers(ca_request *request, const ca_page *page, const apr_table_t *headers,
                        apr_pool_t *pool)
{
    CA_EACH_HEADER (header, headers)
        append(&request->headers,
               apr_pstrcat(pool, header->key, *header->val ? ": " : ";", header->val, NULL));
    if (varies_on(page, "Accept") && !apr_table_get(headers, "Accept"))
        append(&request->headers, "Accept:");
    curl_easy_setopt(request->handle, CURLOPT_HTTPHEADER, request->headers);
}

/* The URL only gives TLS its server name: the connection goes to the listener, which is our own,
 * whatever its certificate says. */
static void set_route(ca_request *request, const ca_page *page, const ca_listener *listener,
                      apr_pool_t *pool)
{
    CURL *handle = request->handle;
    const char *url = listener->secure ? apr_pstrcat(pool, "https://", page->url.authority, NULL)
                                       : apr_pstrcat(pool, "http://", listener->address, NULL);
    append(&request->route, apr_pstrcat(pool, "::", listener->address, NULL));
    curl_easy_setopt(handle, CURLOPT_URL, url);
    curl_easy_setopt(handle, CURLOPT_CONNECT_TO, request->route);
    curl_easy_setopt(handle, CURLOPT_REQUEST_TARGET, page->url.target);
    curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_SSL_VERIFYPEER, 0L);
    curl_easy_setopt(handle, CURLOPT_SSL_VERIFYHOST, 0L);
}

/* The headers say everything, and a body that did not come through the module may be endless. */
static size_t refuse_body(const char *data, size_t size, size_t count, const void *context)
{
    (void)data, (void)size, (void)count, (void)context;
    return 0;
}

/* A connection left open would tie up a process of the prefork MPM. */
static void set_manner(ca_request *request, void *owner)
{
    CURL *handle = request->handle;
    curl_easy_setopt(handle, CURLOPT_PRIVATE, owner);
    curl_easy_setopt(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(handle, CURLOPT_FORBID_REUSE, 1L);
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT, (long)request->timeout);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, refuse_body);
}

const char *ca_request_start(ca_request **request, CURLM *transfers, const ca_daemon *daemon,
                             const ca_page *page, void *owner, apr_pool_t *pool)
{
    ca_listener listener;
    const char *error = ca_listener_parse(page->listener, &listener, pool);
    const char *secret = error ? NULL : ca_root_secret(&daemon->root, pool);
    if (!secret)
        return error ? error : "the root's secret can be neither read nor made";
    const apr_table_t *headers = headers_for(page, secret, pool);
    if (!is_one_request(page, headers))
        return "its URL or headers are not fit for a request";
    ca_request *made = *request = apr_palloc(pool, sizeof *made);
    *made = (ca_request){transfers, curl_easy_init(), NULL, NULL, daemon->settings.timeout};
    if (!made->handle)
        return "libcurl cannot make a request";
    apr_pool_cleanup_register(pool, made, end, apr_pool_cleanup_null);
    set_route(made, page, &listener, pool);
    set_headers(made, page, headers, pool);
    set_manner(made, owner);
    CURLMcode code = curl_multi_add_handle(transfers, made->handle);
    return code == CURLM_OK ? NULL : curl_multi_strerror(code);
}

static ca_outcome read_outcome(const char *text, apr_pool_t *pool)
{
    static const char *const words[] = {"changed",   "same",   "fresh",
                                        "overtaken", "failed", "dropped"};
    size_t length = strcspn(text, " ");
    const char *cause = ca_text_printable(text + length + (text[length] == ' '), pool);
    for (size_t kind = 0; kind < CA_COUNT(words); kind++)
        if (strlen(words[kind]) == length && strncmp(text, words[kind], length) == 0)
            return (ca_outcome){(ca_outcome_kind)kind, cause};
    return (ca_outcome){CA_OUTCOME_UNANSWERED, "the module's answer is unknown to this daemon"};
}

ca_outcome ca_request_outcome(const ca_request *request, CURLcode result, apr_pool_t *pool)
{
    long status = 0;
    struct curl_header *header = NULL;
    if (curl_easy_header(request->handle, CA_OUTCOME_HEADER, 0, CURLH_HEADER, -1, &header) ==
        CURLHE_OK)
        return read_outcome(header->value, pool);
    if (result == CURLE_OPERATION_TIMEDOUT)
        return (ca_outcome){
            CA_OUTCOME_UNANSWERED,
            apr_psprintf(pool, "no answer within the timeout of %ld s", (long)request->timeout)};
    if (result != CURLE_OK && result != CURLE_WRITE_ERROR)
        return (ca_outcome){CA_OUTCOME_UNANSWERED, apr_pstrcat(pool, "no answer from Apache: ",
                                                               curl_easy_strerror(result), NULL)};
    curl_easy_getinfo(request->handle, CURLINFO_RESPONSE_CODE, &status);
    if (status >= 500 || status == 408 || status == 429)
        return (ca_outcome){CA_OUTCOME_UNANSWERED, apr_psprintf(pool, "status %ld", status)};
    return (ca_outcome){
        CA_OUTCOME_REFUSED,
        apr_psprintf(pool, "status %ld from Apache, not through the cache", status)};
}
