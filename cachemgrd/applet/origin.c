#include "cachemgrd/applet/origin.h"

#include <curl/curl.h>

#include "cachemgrd/log.h"
#include "cachemgrd/refresh/listener.h"
#include "core/admit.h"
#include "core/applet_call.h"
#include "core/buffer.h"
#include "core/header.h"
#include "core/version.h"
#include "query/document.h"
#include "query/statement.h"

#define LARGEST_DOCUMENT (32 * 1024 * 1024L)
#define DECLARATION_SECONDS 600

typedef struct {
    const ca_caller *caller;
    const char *target;
    size_t limit;
    ca_buffer *body;
    apr_table_t *headers;
    long status;
    apr_pool_t *pool;
} transfer;

static size_t take_body(const char *data, size_t one, size_t size, void *context)
{
    transfer *self = context;
    (void)one;
    return self->body->size + size <= self->limit && ca_buffer_append(self->body, data, size) ? size
                                                                                              : 0;
}

static int should_stop(void *context, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d)
{
    (void)a, (void)b, (void)c, (void)d;
    return *((const transfer *)context)->caller->stopping;
}

static struct curl_slist *append(struct curl_slist *list, const char *line)
{
    if (!(list = curl_slist_append(list, line)))
        ca_log_exhaustion(APR_ENOMEM);
    return list;
}

static struct curl_slist *list_headers(const transfer *self, const char *secret)
{
    apr_table_t *headers = apr_table_copy(self->pool, self->caller->keyed);
    struct curl_slist *list = NULL;
    apr_table_setn(headers, "Host", self->caller->form.authority);
    apr_table_setn(headers, "User-Agent", "CacheAware/" CA_VERSION);
    apr_table_setn(headers, CA_REGENERATE_HEADER, secret);
    apr_table_setn(headers, CA_APPLET_FETCH_HEADER, "1");
    CA_EACH_HEADER (each, headers)
        list = append(list,
                      apr_pstrcat(self->pool, each->key, *each->val ? ": " : ";", each->val, NULL));
    return list;
}

static void set_options(CURL *handle, transfer *self, const ca_listener *listener)
{
    const char *url = listener->secure
                          ? apr_pstrcat(self->pool, "https://", self->caller->form.authority, NULL)
                          : apr_pstrcat(self->pool, "http://", listener->address, NULL);
    curl_easy_setopt(handle, CURLOPT_URL, url);
    curl_easy_setopt(handle, CURLOPT_REQUEST_TARGET, self->target);
    curl_easy_setopt(handle, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_SSL_VERIFYHOST, 0L); /* the listener is our own */
    curl_easy_setopt(handle, CURLOPT_SSL_VERIFYPEER, 0L);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT, (long)CA_APPLET_SECONDS);
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, take_body);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, self);
    curl_easy_setopt(handle, CURLOPT_XFERINFOFUNCTION, should_stop);
    curl_easy_setopt(handle, CURLOPT_XFERINFODATA, self);
    curl_easy_setopt(handle, CURLOPT_NOPROGRESS, 0L);
}

static const char *perform(transfer *self)
{
    ca_listener listener;
    const char *error = ca_listener_parse(self->caller->listener, &listener, self->pool);
    const char *secret = ca_root_secret(self->caller->root, self->pool);
    CURL *handle = error || !secret ? NULL : curl_easy_init();
    if (!handle)
        return error ? error : "the daemon cannot make a request";
    struct curl_slist *headers = list_headers(self, secret);
    struct curl_slist *route = append(NULL, apr_pstrcat(self->pool, "::", listener.address, NULL));
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(handle, CURLOPT_CONNECT_TO, route);
    set_options(handle, self, &listener);
    CURLcode result = curl_easy_perform(handle);
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &self->status);
    for (struct curl_header *each = NULL;
         (each = curl_easy_nextheader(handle, CURLH_HEADER, -1, each));)
        apr_table_add(self->headers, each->name, each->value);
    curl_easy_cleanup(handle);
    curl_slist_free_all(headers);
    curl_slist_free_all(route);
    if (result == CURLE_WRITE_ERROR)
        return "it is too large";
    return result == CURLE_OK ? NULL : curl_easy_strerror(result);
}

/* The page cache's own rules say whether a reply may be shared, and for how long. */
static const char *admit(const transfer *self, ca_page *page, apr_time_t requested,
                         ca_validity *validity)
{
    apr_pool_t *pool = self->pool;
    ca_reply reply = {.own = self->headers,
                      .final = self->headers,
                      .usual = {CA_METHOD_NOTIFIED, 0},
                      .requested = requested,
                      .received = apr_time_now()};
    page->status = self->status;
    if (self->status != 200)
        return apr_psprintf(pool, "status %ld", self->status);
    if (apr_table_get(self->headers, "Set-Cookie"))
        return "it sets a cookie";
    ca_refusal refusal = ca_admit_reply(&reply, page, pool);
    if (refusal.reason)
        return ca_refusal_describe(refusal, pool);
    CA_EACH (const char *, name, page->vary)
        if (ca_header_classify(*name) != CA_HEADER_KEYED)
            return apr_pstrcat(pool, "it varies on ", *name, NULL);
    if (page->method.kind == CA_METHOD_TIMED || page->method.kind == CA_METHOD_HTTP)
        validity->expires =
            CA_MIN(validity->expires, page->checked + apr_time_from_sec(page->method.seconds));
    return NULL;
}

/* A purge of the URL that was fetched reaches the result too. */
static void widen_reach(ca_reach *reach, const ca_url *url, const apr_array_header_t *tags,
                        apr_pool_t *pool)
{
    ca_reach added;
    ca_reach_make(&added, url, tags, pool);
    uint64_t *hashes = apr_palloc(pool, (reach->count + added.count) * sizeof *hashes);
    memcpy(mempcpy(hashes, reach->hashes, reach->count * sizeof *hashes), added.hashes,
           added.count * sizeof *hashes);
    reach->hashes = hashes;
    reach->count += added.count;
}

static const char *fetch(transfer *self, const char *path, ca_validity *validity)
{
    apr_pool_t *pool = self->pool;
    apr_time_t requested = apr_time_now();
    ca_url url = self->caller->form;
    ca_page page;
    ca_page_init(&page, pool);
    self->body = ca_buffer_make(pool);
    self->headers = apr_table_make(pool, 8);
    const char *error = perform(self);
    if (error || (error = admit(self, &page, requested, validity)))
        return apr_pstrcat(pool, path, ": ", error, NULL);
    url.target = path;
    widen_reach(&validity->reach, &url, page.tags, pool);
    return NULL;
}

static const char *target_for(const ca_applet *applet, const ca_form *form, apr_pool_t *pool)
{
    const char *query = form->plain;
    if (applet->sends_json)
        query = apr_pstrcat(
            pool, "query=", ca_form_escape(ca_statement_json(applet, &form->query, pool), pool),
            NULL);
    if (!query || !*query)
        return query ? applet->rows_url : NULL;
    return apr_pstrcat(pool, applet->rows_url, strchr(applet->rows_url, '?') ? "&" : "?", query,
                       NULL);
}

/* Rows that are cut and in no known order are of no use, except to remember that they are. */
static void judge_rows(const ca_applet *applet, const ca_query *query, ca_rows **rows,
                       apr_pool_t *pool)
{
    bool cut_short = (*rows)->cut && (*rows)->count < query->take;
    (*rows)->ordered = applet->sends_json && !cut_short && (*rows)->count <= query->take;
    if ((*rows)->ordered || (!(*rows)->cut && (*rows)->count < query->take))
        return;
    free(*rows);
    if ((*rows = ca_rows_finish(ca_rows_begin(applet, applet->keys, pool))))
        (*rows)->cut = true;
}

const char *ca_origin_fetch_rows(const ca_caller *caller, const ca_applet *applet,
                                 const ca_form *form, ca_rows **rows, ca_validity *validity,
                                 apr_pool_t *pool)
{
    transfer self = {caller, target_for(applet, form, pool), LARGEST_DOCUMENT, .pool = pool};
    if (!self.target || strlen(self.target) > CA_LIMIT_URL)
        return "the query cannot be put to the URL of the rows";
    *validity = ca_caller_validity(caller, &caller->form, applet->tags, applet->lifetime, pool);
    const char *error = fetch(&self, applet->rows_url, validity);
    if (error)
        return error;
    if ((error = ca_document_read_rows(applet, ca_query_fetched(&form->query), self.body->data,
                                       self.body->size, rows, pool)))
        return apr_pstrcat(pool, applet->rows_url, ": ", error, NULL);
    if (applet->origin_limit && (*rows)->count >= applet->origin_limit)
        (*rows)->cut = true;
    judge_rows(applet, &form->query, rows, pool);
    return NULL;
}

const char *ca_origin_fetch_declaration(const ca_caller *caller, const char *target,
                                        ca_message *declaration, ca_validity *validity,
                                        apr_pool_t *pool)
{
    ca_caller everybody = *caller;
    ca_url url = {caller->form.scheme, caller->form.authority, target};
    transfer self = {&everybody, target, CA_LIMIT_APPLET, .pool = pool};
    everybody.keyed = apr_table_make(pool, 0);
    *validity = ca_caller_validity(caller, &url, ca_text_list(pool), DECLARATION_SECONDS, pool);
    const char *error = fetch(&self, target, validity);
    *declaration = (ca_message){NULL, self.body->size ? self.body->data : "", self.body->size};
    return error;
}
