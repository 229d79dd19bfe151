#include "cachectl/explain/probe.h"

#include <curl/curl.h>

#include "cachectl/cache_status.h"
#include "core/version.h"

/* A page is stored only if its client stays to the end, but a stream has none. */
#define MOST_BYTES (1L << 30)

/* NOLINTNEXTLINE(readability-non-const-parameter): libcurl fixes the type */
static size_t discard(char *data, size_t one, size_t size, void *context)
{
    size_t *received = context;
    (void)data;
    return (*received += one * size) > MOST_BYTES ? 0 : one * size;
}

static struct curl_slist *list_headers(const ca_probe *probe, apr_pool_t *pool)
{
    struct curl_slist *list = NULL;
    CA_EACH_HEADER (header, probe->headers)
        list = curl_slist_append(
            list, apr_pstrcat(pool, header->key, *header->val ? ": " : ";", header->val, NULL));
    const char *cookies = NULL;
    CA_EACH (const char *, cookie, probe->cookies)
        cookies =
            apr_pstrcat(pool, cookies ? cookies : "Cookie:", cookies ? "; " : " ", *cookie, NULL);
    return cookies ? curl_slist_append(list, cookies) : list;
}

static ca_probed read_reply(CURL *request, apr_pool_t *pool)
{
    ca_probed reply = {.headers = apr_table_make(pool, 16)};
    curl_easy_getinfo(request, CURLINFO_RESPONSE_CODE, &reply.status);
    for (struct curl_header *header = NULL;
         (header = curl_easy_nextheader(request, CURLH_HEADER, -1, header));)
        apr_table_add(reply.headers, header->name, header->value);
    if ((reply.cache_status = apr_table_getm(pool, reply.headers, "Cache-Status")))
        reply.ours = ca_cache_status_parse(reply.cache_status, pool);
    return reply;
}

ca_probed ca_probe_send(const ca_probe *probe, apr_pool_t *pool)
{
    char error[CURL_ERROR_SIZE] = "";
    size_t received = 0;
    CURL *request = curl_easy_init();
    if (!request)
        return (ca_probed){.error = "there is no memory for a request"};
    struct curl_slist *headers = list_headers(probe, pool), *routes = NULL;
    if (probe->connect)
        routes = curl_slist_append(NULL, apr_pstrcat(pool, "::", probe->connect, NULL));
    curl_easy_setopt(request, CURLOPT_URL, probe->url);
    curl_easy_setopt(request, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(request, CURLOPT_PROXY, ""); /* a proxy might answer in the cache's place */
    curl_easy_setopt(request, CURLOPT_CONNECT_TO, routes);
    curl_easy_setopt(request, CURLOPT_SSL_VERIFYPEER, probe->insecure ? 0L : 1L);
    curl_easy_setopt(request, CURLOPT_SSL_VERIFYHOST, probe->insecure ? 0L : 2L);
    curl_easy_setopt(request, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(request, CURLOPT_USERAGENT, "cachectl/" CA_VERSION);
    curl_easy_setopt(request, CURLOPT_TIMEOUT, probe->timeout);
    curl_easy_setopt(request, CURLOPT_WRITEFUNCTION, discard);
    curl_easy_setopt(request, CURLOPT_WRITEDATA, &received);
    curl_easy_setopt(request, CURLOPT_ERRORBUFFER, error);
    CURLcode result = curl_easy_perform(request);
    ca_probed reply = read_reply(request, pool);
    if (result != CURLE_OK && !reply.status) /* a reply that was cut off still has its headers */
        reply.error = apr_pstrcat(
            pool, *error ? error : curl_easy_strerror(result),
            result == CURLE_PEER_FAILED_VERIFICATION ? "; --insecure asks all the same" : "", NULL);
    curl_easy_cleanup(request);
    curl_slist_free_all(headers);
    curl_slist_free_all(routes);
    return reply;
}

bool ca_probe_drop_cookie(ca_probe *probe, const char *name, apr_pool_t *pool)
{
    apr_array_header_t *kept = ca_text_list(pool);
    CA_EACH (const char *, cookie, probe->cookies)
        if (strcmp(ca_text_trim(*cookie, strcspn(*cookie, "="), pool), name) != 0)
            ca_text_push(kept, *cookie);
    bool dropped = kept->nelts < probe->cookies->nelts;
    probe->cookies = kept;
    return dropped;
}

bool ca_probe_drop_header(ca_probe *probe, const char *name)
{
    bool present = apr_table_get(probe->headers, name) != NULL;
    apr_table_unset(probe->headers, name);
    return present;
}
