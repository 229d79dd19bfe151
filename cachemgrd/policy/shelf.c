#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/evict/evict.h"
#include "cachemgrd/policy/governor.h"
#include "core/hash.h"
#include "core/name.h"
#include "core/standing.h"
#include "core/store.h"

#define RETRY apr_time_from_msec(50)

typedef struct {
    char *name;
    apr_time_t due; /* in uptime */
} doomed_page;

/* The roster has what outlasts a slot of the index, and the index what it has not harvested yet. */
static void refresh(void *context, ca_webcal_document *document)
{
    const ca_daemon *daemon = ((ca_governor *)context)->daemon;
    const ca_entry *entry = ca_roster_find(daemon->roster, document->name);
    if (!entry)
        return;
    ca_use live = ca_index_use(daemon->root.index, ca_hash_text(document->name));
    document->hits = (double)(entry->use.hits + CA_MAX(0, live.hits - entry->slot_hits));
    document->last_accessed = ca_seconds_of(CA_MAX(entry->use.last_access, live.last_access));
}

void ca_shelf_make(ca_governor *self)
{
    self->documents = ca_webcal_documents_make(refresh, self, self->pool);
    self->doomed = apr_array_make(self->pool, 16, sizeof(doomed_page));
}

ca_webcal_document ca_shelf_describe(const ca_governor *self, const ca_page *page)
{
    const ca_daemon *daemon = self->daemon;
    ca_stamps stamps = ca_standing_find_stamps(daemon->root.index, page, self->scratch);
    double size = (double)page->bodies[CA_ENCODING_IDENTITY].size;
    return (ca_webcal_document){
        .name = page->name,
        .url = ca_url_format(&page->url, self->scratch),
        .content_type = page->content_type,
        .tags = apr_array_pstrcat(self->scratch, page->tags, ' '),
        .size = size,
        .footprint = size,
        .last_accessed = ca_seconds_of(apr_time_now()),
        .last_fetched = ca_seconds_of(page->rendered),
        .last_modified = ca_seconds_of(page->modified),
        .expiry = ca_seconds_of(stamps.purged ? stamps.purged
                                              : ca_standing_due(page, stamps, &daemon->settings)),
        .access_time = ca_seconds_of(page->cost)};
}

void ca_shelf_see(ca_governor *self, const char *name, const ca_page *page)
{
    const ca_entry *entry = page ? ca_roster_find(self->daemon->roster, name) : NULL;
    if (!entry) {
        ca_webcal_documents_drop(self->documents, ca_webcal_documents_named(self->documents, name));
        return;
    }
    ca_webcal_document document = ca_shelf_describe(self, page);
    document.footprint = (double)entry->item.size;
    refresh(self, &document);
    ca_webcal_documents_put(self->documents, &document);
    if (page->listener)
        ca_prefetcher_learn(self, document.url, page->listener, false);
}

void ca_shelf_doom(ca_governor *self, const char *name, apr_interval_time_t delay)
{
    char *copy = strdup(name);
    if (copy)
        APR_ARRAY_PUSH(self->doomed, doomed_page) = (doomed_page){copy, ca_daemon_uptime() + delay};
}

/* False if the page is being written, and must be tried again. */
static bool carry_out(const ca_governor *self, const char *name)
{
    if (ca_evict_page(self->daemon, name, self->scratch))
        return true;
    const ca_entry *entry = ca_roster_find(self->daemon->roster, name);
    return !entry || !entry->stored;
}

bool ca_shelf_pass(ca_governor *self)
{
    apr_time_t start = ca_daemon_uptime();
    for (int i = self->doomed->nelts; i-- > 0;) {
        doomed_page *page = &APR_ARRAY_IDX(self->doomed, i, doomed_page);
        if (page->due > start)
            continue;
        if (carry_out(self, page->name)) {
            free(page->name);
            *page = *(doomed_page *)apr_array_pop(self->doomed);
        } else {
            page->due = start + RETRY;
        }
        if (ca_daemon_uptime() - start > CA_PASS_TIME)
            return true;
    }
    return false;
}

bool ca_shelf_read(const ca_governor *self, const char *url, int64_t largest, ca_page *page)
{
    const ca_root *root = &self->daemon->root;
    apr_pool_t *pool = self->scratch;
    ca_url wanted;
    if (!ca_url_parse(url, &wanted, pool) ||
        ca_store_load(root, ca_name_of_url(&wanted, pool), page, pool) != APR_SUCCESS ||
        strcmp(ca_url_format(&page->url, pool), ca_url_format(&wanted, pool)) != 0)
        return false;
    ca_stamps stamps = ca_standing_find_stamps(root->index, page, pool);
    return ca_standing_of(page, stamps, &self->daemon->settings, true, apr_time_now()) ==
               CA_STANDING_FRESH &&
           page->bodies[CA_ENCODING_IDENTITY].size <= largest &&
           ca_store_read_bodies(root, page, CA_LIMIT_BODY, pool) &&
           page->bodies[CA_ENCODING_IDENTITY].data;
}
