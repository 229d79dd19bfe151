#include "cachemgrd/warehouse/errand.h"

#include "cachemgrd/upkeep/files.h"
#include "cachemgrd/warehouse/verdict.h"
#include "core/buffer.h"
#include "core/install.h"
#include "core/name.h"
#include "core/standing.h"
#include "warehouse/reference.h"

#define MOST_READ_FOR_LINKS (2L << 20)

typedef struct {
    const ca_fetcher *fetcher;
    const ca_object *object;
    bool *done;
    apr_pool_t *pool;
    ca_installation how;
    ca_page stored;
    const ca_page *held; /* our earlier copy, if it is whole and not purged */

    int status;
    const apr_table_t *headers;
    ca_refusal admission;
    ca_page page;
    ca_content *content;
    ca_buffer *text; /* the start of a document that may have links; else NULL */
} errand;

static bool load(const errand *self, ca_page *page)
{
    const char *name = ca_name_of_url(&self->how.url, self->pool);
    return ca_store_load(self->fetcher->root, name, page, self->pool) == APR_SUCCESS &&
           ca_text_same(page->url.target, self->how.url.target);
}

static const ca_page *find_copy(errand *self)
{
    const ca_root *root = self->fetcher->root;
    ca_page *page = &self->stored;
    bool usable = load(self, page) && page->source == CA_SOURCE_COPY &&
                  ca_files_are_present(root, page, self->pool) &&
                  !ca_standing_find_stamps(root->index, page, self->pool).purged;
    return usable ? page : NULL;
}

/* If the URL leads to this very server, no-store keeps our copy from confirming itself. A new
 * object's links are not known yet, so it needs the body. */
static apr_table_t *conditions(const errand *self)
{
    apr_table_t *headers = apr_table_make(self->pool, 3);
    if (!self->held)
        return headers;
    apr_table_setn(headers, "Cache-Control", "no-store");
    if (self->held->status != 200 || strcmp(self->object->state, CA_OBJECT_NEW) == 0)
        return headers;
    const char *etag = ca_page_header(self->held, "ETag");
    const char *date = ca_page_header(self->held, "Last-Modified");
    if (etag)
        apr_table_setn(headers, "If-None-Match", etag);
    if (date)
        apr_table_setn(headers, "If-Modified-Since", date);
    return headers;
}

static bool is_confirmation(const errand *self)
{
    return self->status == 304 && self->held;
}

/* RFC 9111, 3.2 */
static const apr_table_t *update_headers(const errand *self, const apr_table_t *fresh)
{
    apr_table_t *headers = apr_table_copy(self->pool, fresh);
    CA_EACH_HEADER (header, self->held->headers)
        if (!apr_table_get(fresh, header->key))
            apr_table_addn(headers, header->key, header->val);
    apr_table_unset(headers, "Content-Type");
    if (self->held->content_type)
        apr_table_setn(headers, "Content-Type", self->held->content_type);
    return headers;
}

/* A page that cannot be stored is still read, since what it refers to may be. */
static ca_refusal take_head(void *context, int status, const apr_table_t *headers)
{
    errand *self = context;
    const char *length = apr_table_get(headers, "Content-Length");
    self->status = status;
    self->headers = headers;
    bool confirmed = is_confirmation(self);
    self->admission = ca_install_admit(&self->how, confirmed ? (int)self->held->status : status,
                                       confirmed ? update_headers(self, headers) : headers,
                                       &self->page, self->pool);
    if (!confirmed && length && apr_atoi64(length) > self->object->max_size)
        return CA_REFUSED(LARGE_BODY, NULL);
    if (status == 200 && ca_links_suit(self->page.content_type))
        self->text = ca_buffer_make(self->pool);
    return self->text ? CA_ACCEPTED : self->admission;
}

static ca_refusal take_body(void *context, const char *data, size_t size)
{
    errand *self = context;
    if (self->text)
        ca_buffer_append(self->text, data, CA_MIN(size, MOST_READ_FOR_LINKS - self->text->size));
    return ca_content_refusal(ca_content_add(self->content, data, size), self->pool);
}

/* False if the reply says nothing new about them. A redirect's target counts as embedded. */
static bool find_links(const errand *self, ca_refusal refusal, ca_links *links)
{
    const char *url = self->object->url;
    *links = ca_links_none(self->pool);
    if (self->status == 304 || (refusal.reason && ca_reason_blame(refusal.reason) != CA_BLAME_PAGE))
        return false;
    const char *location =
        self->status / 100 == 3 ? apr_table_get(self->headers, "Location") : NULL;
    if (location && (location = ca_reference_resolve(location, url, self->pool)))
        ca_text_push(links->embedded, location);
    if (self->text && self->text->size && !refusal.reason)
        *links = ca_links_find(url, self->page.content_type, self->text->data, self->text->size,
                               self->pool);
    return true;
}

/* A pushed page, or one that this server's own application made, tags and all, is left alone. */
static bool is_kept_here(const errand *self)
{
    ca_page page;
    const char *source = self->headers ? apr_table_get(self->headers, "Cache-Status") : NULL;
    if (!load(self, &page) || !ca_standing_is_served(self->fetcher->root->index, &page, self->pool))
        return false;
    return page.source == CA_SOURCE_PUSH ||
           (page.source == CA_SOURCE_APPLICATION && source && strstr(source, "CacheAware"));
}

/* A copy that names no lifetime outlasts its cycle by the grace that failures get. */
static ca_refusal store(errand *self, ca_cycle *cycle)
{
    const ca_root *root = self->fetcher->root;
    ca_page *page = &self->page;
    ca_settings settings;
    apr_time_t now = apr_time_now();
    ca_index_settings(root->index, &settings);
    *cycle = ca_cycle_of(page, &self->fetcher->rules->cycle, &settings, now);
    if (!ca_method_has_lifetime(page->method))
        page->method =
            (ca_method){CA_METHOD_TIMED, apr_time_sec(now - page->checked) + cycle->wait +
                                             CA_MAX(cycle->wait, settings.error_grace)};
    if (is_confirmation(self))
        return ca_install_renew(root, &self->how, page, self->held, self->pool);
    return ca_install_page(root, &self->how, page, self->content, self->pool).refusal;
}

static void conclude(void *context, ca_refusal refusal)
{
    errand *self = context;
    ca_links found;
    const ca_links *links = find_links(self, refusal, &found) ? &found : NULL;
    ca_cycle cycle = {self->fetcher->rules->cycle.usual, "kept by this server"};
    if (is_kept_here(self))
        refusal = CA_ACCEPTED;
    else if (!refusal.reason)
        refusal = self->admission.reason ? self->admission : store(self, &cycle);
    if (refusal.reason)
        ca_verdict_failed(self->fetcher, *self->object, refusal, links, self->pool);
    else
        ca_verdict_fresh(self->fetcher, *self->object, cycle, links, self->pool);
    *self->done = true;
}

void ca_errand_start(const ca_fetcher *fetcher, const ca_object *object, bool *done,
                     apr_pool_t *pool)
{
    errand *self = apr_palloc(pool, sizeof *self);
    *self = (errand){.fetcher = fetcher,
                     .object = object,
                     .done = done,
                     .pool = pool,
                     .how = {.source = CA_SOURCE_COPY, .born = ca_stamp_tick(fetcher->root->index)},
                     .content = ca_content_make(fetcher->root, object->max_size, pool)};
    if ((*done = !ca_url_parse(object->url, &self->how.url, pool))) {
        ca_verdict_failed(fetcher, *object, CA_REFUSED(ODD_URL, NULL), NULL, pool);
        return;
    }
    self->held = find_copy(self);
    ca_transfer_plan plan = {object->url, conditions(self), {take_head, take_body, self}, conclude};
    ca_transfer_start(fetcher, &plan, pool);
}
