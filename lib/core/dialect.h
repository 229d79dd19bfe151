/* The ways in which applications and their plugins tag pages and ask for purges. */
#ifndef CA_DIALECT_H
#define CA_DIALECT_H

#include "core/scope.h"

/* Whether a reply header is meant for this cache alone, and is hidden from clients. */
bool ca_dialect_is_private(const char *name);
/* Whether a reply header asks for an invalidation. Such a header is never stored. */
bool ca_dialect_invalidates(const char *name);

/* The tags in a reply's headers, in loose form, sorted and without repeats. NULL past
 * CA_LIMIT_TAGS or CA_LIMIT_TAG_LENGTH. */
apr_array_header_t *ca_dialect_tags(const apr_table_t *headers, apr_pool_t *pool);
/* Adds what a reply's headers invalidate to `scopes`, none of it on another host than `host`.
 * `unsafe` says that the request's method was. */
void ca_dialect_read_reply(const apr_table_t *headers, const char *host, bool unsafe,
                           apr_array_header_t *scopes);

typedef struct {
    apr_array_header_t *scopes;
    bool widened; /* a pattern could not be followed exactly, so more is purged than it matches */
} ca_purge;

bool ca_dialect_is_purge_method(const char *method);
/* Reads a purge request. Returns NULL, or what is wrong and how to write it. */
const char *ca_dialect_read_request(const char *method, const ca_url *url,
                                    const apr_table_t *headers, ca_purge *purge, apr_pool_t *pool);

#endif
