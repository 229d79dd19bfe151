/* A stored page, with what the index says about it. */
#ifndef CA_ENTRY_H
#define CA_ENTRY_H

#include <jansson.h>

#include "cachectl/cache.h"
#include "core/plan.h"

typedef struct {
    ca_page page;
    ca_stamps stamps;
    ca_standing standing;
    ca_use use;
    ca_plan plan;
    bool damaged; /* it is not purged, yet a body is not as the metadata says */
} ca_entry;

/* Fails as ca_store_load does. Unless `thorough`, it checks no more of the bodies than the plain
 * one's size. */
apr_status_t ca_entry_load(ca_entry *entry, const ca_cache *cache, const char *name, bool thorough,
                           apr_pool_t *pool);
/* False if it is purged or damaged: its files are then only waiting to go. */
bool ca_entry_is_stored(const ca_entry *entry);
/* The name of its standing, or "damaged". */
const char *ca_entry_standing(const ca_entry *entry);
/* 0 if the daemon plans none. */
apr_time_t ca_entry_next_refresh(const ca_entry *entry);
/* The request headers that select this copy, "accept-language: de"; NULL if none does. */
const char *ca_entry_variant(const ca_entry *entry, apr_pool_t *pool);
/* The members that list and show have in common. */
json_t *ca_entry_json(const ca_entry *entry, apr_pool_t *pool);

/* The entry and the pool last until the visitor returns. */
typedef void ca_entry_visitor(const ca_entry *entry, void *context, apr_pool_t *pool);
/* Visits every page, in no order. Returns how many files and folders could not be read. */
int64_t ca_entry_walk(const ca_cache *cache, ca_entry_visitor *visit, void *context,
                      apr_pool_t *pool);

#endif
