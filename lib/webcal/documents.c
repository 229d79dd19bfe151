#include "webcal/documents.h"

#include "core/hash.h"

/* Visitors choose the names, and colliding ones are easy to make for APR's own hash. */
static unsigned hash_name(const char *name, apr_ssize_t *length)
{
    *length = (apr_ssize_t)strlen(name);
    return (unsigned)ca_hash_text(name);
}

static apr_status_t free_entries(void *data)
{
    const ca_webcal_documents *documents = data;
    CA_EACH (ca_webcal_entry *, entry, documents->entries)
        free(*entry);
    return APR_SUCCESS;
}

ca_webcal_documents *ca_webcal_documents_make(ca_webcal_refresher *refresh, void *context,
                                              apr_pool_t *pool)
{
    ca_webcal_documents *documents = apr_palloc(pool, sizeof *documents);
    *documents = (ca_webcal_documents){.entries = apr_array_make(pool, 64, sizeof(void *)),
                                       .by_name = apr_hash_make_custom(pool, hash_name),
                                       .by_url = apr_hash_make(pool),
                                       .refresh = refresh,
                                       .context = context};
    ca_heap_init(&documents->by_recency, pool);
    apr_pool_cleanup_register(pool, documents, free_entries, apr_pool_cleanup_null);
    return documents;
}

ca_webcal_entry *ca_webcal_documents_at(const ca_webcal_documents *documents, int position)
{
    return APR_ARRAY_IDX(documents->entries, position, ca_webcal_entry *);
}

ca_webcal_entry *ca_webcal_documents_named(const ca_webcal_documents *documents, const char *name)
{
    return apr_hash_get(documents->by_name, name, APR_HASH_KEY_STRING);
}

ca_webcal_entry *ca_webcal_documents_of_url(const ca_webcal_documents *documents, uint64_t url_id)
{
    return apr_hash_get(documents->by_url, &url_id, sizeof url_id);
}

static void unlink_from_url(ca_webcal_documents *documents, const ca_webcal_entry *entry)
{
    ca_webcal_entry *first = ca_webcal_documents_of_url(documents, entry->url_id), **link = &first;
    while (*link != entry)
        link = &(*link)->sibling;
    *link = entry->sibling;
    apr_hash_set(documents->by_url, &entry->url_id, sizeof entry->url_id, NULL);
    if (first) /* the table's key lies in the first entry */
        apr_hash_set(documents->by_url, &first->url_id, sizeof first->url_id, first);
}

void ca_webcal_documents_drop(ca_webcal_documents *documents, ca_webcal_entry *entry)
{
    if (!entry)
        return;
    ca_webcal_entry *last = *(ca_webcal_entry **)apr_array_pop(documents->entries);
    last->position = entry->position;
    APR_ARRAY_IDX(documents->entries, last->position, ca_webcal_entry *) = last;
    apr_hash_set(documents->by_name, entry->document.name, APR_HASH_KEY_STRING, NULL);
    unlink_from_url(documents, entry);
    ca_heap_remove(&documents->by_recency, &entry->recency);
    documents->footprint -= entry->document.footprint;
    documents->access_time -= entry->document.access_time;
    free(entry);
}

/* One block holds the entry and its texts. */
static ca_webcal_entry *make_entry(const ca_webcal_document *document)
{
    ca_webcal_document copy = *document;
    const char **texts[] = {&copy.name, &copy.url, &copy.content_type, &copy.tags};
    size_t size = sizeof(ca_webcal_entry);
    for (size_t i = 0; i < CA_COUNT(texts); i++)
        size += *texts[i] ? strlen(*texts[i]) + 1 : 0;
    ca_webcal_entry *entry = malloc(size);
    if (!entry)
        return NULL;
    char *room = (char *)(entry + 1);
    for (size_t i = 0; i < CA_COUNT(texts); i++) {
        const char *text = *texts[i];
        if (text) {
            *texts[i] = room;
            room = stpcpy(room, text) + 1;
        }
    }
    *entry = (ca_webcal_entry){.document = copy, .url_id = ca_hash_text(document->url)};
    return entry;
}

void ca_webcal_documents_put(ca_webcal_documents *documents, const ca_webcal_document *document)
{
    ca_webcal_entry *old = ca_webcal_documents_named(documents, document->name);
    ca_webcal_entry *entry = make_entry(document);
    documents->missed_bytes += old ? 0 : document->size;
    documents->hit_bytes +=
        CA_MAX(0, document->hits - (old ? old->document.hits : 0)) * document->size;
    ca_webcal_documents_drop(documents, old);
    if (!entry)
        return;
    ca_webcal_entry *first = ca_webcal_documents_of_url(documents, entry->url_id);
    if (first) {
        entry->sibling = first->sibling;
        first->sibling = entry;
    } else {
        apr_hash_set(documents->by_url, &entry->url_id, sizeof entry->url_id, entry);
    }
    entry->position = documents->entries->nelts;
    APR_ARRAY_PUSH(documents->entries, ca_webcal_entry *) = entry;
    apr_hash_set(documents->by_name, entry->document.name, APR_HASH_KEY_STRING, entry);
    ca_heap_place(&documents->by_recency, &entry->recency,
                  ca_heap_rank_of(document->last_accessed));
    documents->footprint += document->footprint;
    documents->access_time += document->access_time;
}

const ca_webcal_document *ca_webcal_documents_refresh(ca_webcal_documents *documents,
                                                      ca_webcal_entry *entry)
{
    double hits = entry->document.hits;
    documents->refresh(documents->context, &entry->document);
    documents->hit_bytes += CA_MAX(0, entry->document.hits - hits) * entry->document.size;
    return &entry->document;
}

/* The heap may be behind: news of its first entry makes it choose again. */
ca_webcal_entry *ca_webcal_documents_least_recent(ca_webcal_documents *documents)
{
    for (int tries = documents->entries->nelts; tries > 0; tries--) {
        ca_heap_node *node = ca_heap_first(&documents->by_recency);
        ca_webcal_entry *entry = CA_OWNER(ca_webcal_entry, recency, node);
        int64_t rank =
            ca_heap_rank_of(ca_webcal_documents_refresh(documents, entry)->last_accessed);
        if (rank <= node->rank)
            break;
        ca_heap_place(&documents->by_recency, node, rank);
    }
    ca_heap_node *first = ca_heap_first(&documents->by_recency);
    return first ? CA_OWNER(ca_webcal_entry, recency, first) : NULL;
}
