/* The documents in the cache, as DOC_INFO_TABLE shows them. The host keeps this in step with its
 * catalog, and it outlasts any one program. Times are in seconds since 1970. */
#ifndef CA_WEBCAL_DOCUMENTS_H
#define CA_WEBCAL_DOCUMENTS_H

#include <apr_hash.h>

#include "evict/heap.h"

typedef struct {
    const char *name; /* the host's own, and unique; a URL may have several documents */
    const char *url;
    const char *content_type, *tags; /* may be NULL */
    double size, footprint;
    double hits, last_accessed;
    double last_fetched, last_modified, expiry;
    double access_time;
} ca_webcal_document;

typedef struct ca_webcal_entry {
    ca_webcal_document document;
    uint64_t url_id;
    int position;
    struct ca_webcal_entry *sibling; /* the next with the same url_id */
    ca_heap_node recency;
} ca_webcal_entry;

/* Brings `hits` and `last_accessed` up to date. */
typedef void ca_webcal_refresher(void *context, ca_webcal_document *document);

typedef struct {
    apr_array_header_t *entries; /* of ca_webcal_entry *, in no order */
    apr_hash_t *by_name, *by_url;
    ca_heap by_recency;
    ca_webcal_refresher *refresh;
    void *context;
    double footprint, access_time;  /* sums over the entries */
    double hit_bytes, missed_bytes; /* so far, as of each entry's last refresh */
} ca_webcal_documents;

ca_webcal_documents *ca_webcal_documents_make(ca_webcal_refresher *refresh, void *context,
                                              apr_pool_t *pool);
/* Adds a copy, or replaces the document of that name. Without memory, it is left out. */
void ca_webcal_documents_put(ca_webcal_documents *documents, const ca_webcal_document *document);
/* The last entry takes its position. `entry` may be NULL. */
void ca_webcal_documents_drop(ca_webcal_documents *documents, ca_webcal_entry *entry);

ca_webcal_entry *ca_webcal_documents_at(const ca_webcal_documents *documents, int position);
/* These return NULL if there is none. An id is the ca_hash_text of a URL. */
ca_webcal_entry *ca_webcal_documents_named(const ca_webcal_documents *documents, const char *name);
ca_webcal_entry *ca_webcal_documents_of_url(const ca_webcal_documents *documents, uint64_t url_id);
ca_webcal_entry *ca_webcal_documents_least_recent(ca_webcal_documents *documents);

/* The entry's document, with its use up to date. */
const ca_webcal_document *ca_webcal_documents_refresh(ca_webcal_documents *documents,
                                                      ca_webcal_entry *entry);

#endif
