/* What an invalidation covers: a URL, a prefix or a tag, on one host or on all.
 *
 * Pages are stored under the exact spelling of their URL, since an application may answer two
 * spellings differently. Scopes are loose instead: they ignore scheme, port, escapes, dot segments,
 * doubled slashes, parameter order and campaign parameters, so one purge reaches every spelling. */
#ifndef CA_SCOPE_H
#define CA_SCOPE_H

#include "core/url.h"

#define CA_EVERY_HOST "*"

typedef enum {
    CA_SCOPE_URL = 'u',
    CA_SCOPE_PREFIX = 'p',
    CA_SCOPE_TAG = 't'
} ca_scope_kind;

typedef struct {
    ca_scope_kind kind;
    const char *host; /* as ca_url_host gives it, or CA_EVERY_HOST */
    const char *text; /* in loose form: no space or control character */
    bool soft;        /* rebuild, and serve the old copy meanwhile */
    /* It spares pushed pages, which have no other copy, since nobody has said that they are out of
     * date. Only a hard scope can be mild: a URL on one host, or the prefix "/" on every host. */
    bool mild;
} ca_scope;

/* The text that prefixes are compared with. It always holds a "?". */
const char *ca_scope_loose_path(const char *target, apr_pool_t *pool);
/* The text of a URL's scope. */
const char *ca_scope_loose_url(const char *target, apr_pool_t *pool);
const char *ca_scope_loose_tag(const char *tag, apr_pool_t *pool);

/* The hash of a scope is its text added to this, byte by byte with ca_hash_byte. */
uint64_t ca_scope_seed(ca_scope_kind kind, const char *host);
uint64_t ca_scope_hash(ca_scope_kind kind, const char *host, const char *text);

apr_array_header_t *ca_scope_list(apr_pool_t *pool);
/* These add to a list, from its pool. A target that may be Type B is added in each reading. */
void ca_scope_add_url(apr_array_header_t *scopes, const char *host, const char *target);
void ca_scope_add_prefix(apr_array_header_t *scopes, const char *host, const char *prefix);
void ca_scope_add_tag(apr_array_header_t *scopes, const char *host, const char *tag);
/* A prefix if `target` ends in "*", else a URL. */
void ca_scope_add_target(apr_array_header_t *scopes, const char *host, const char *target);
/* Makes the scopes from position `first` on soft. */
void ca_scope_soften(apr_array_header_t *scopes, int first);
/* The same for mild. */
void ca_scope_spare_pushed(apr_array_header_t *scopes, int first);

/* "tag story-7 on example.com" */
const char *ca_scope_describe(const ca_scope *scope, apr_pool_t *pool);

#endif
