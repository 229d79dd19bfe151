/* The order of fills and invalidations.
 *
 * The index has a clock that follows the time of day but never repeats or goes back. A fill reads
 * it before the application runs: the page's birth. An invalidation writes it into its scope's
 * slots: a stamp. A page is invalid if any of its scopes has a stamp later than its birth. So a
 * purge costs the same for any number of pages, and covers fills that are still under way.
 *
 * Slots hold no keys. Each scope has three and the earliest counts, so unrelated scopes very rarely
 * invalidate a page, and none can hide an invalidation. A damaged slot counts as just written. */
#ifndef CA_STAMP_H
#define CA_STAMP_H

#include "core/index.h"
#include "core/scope.h"

/* The scopes that one page falls under. */
typedef struct {
    const char *host;
    const char *path; /* ca_scope_loose_path */
    uint64_t *hashes; /* its URL and tags, on its host and on every host */
    size_t count;
} ca_reach;

void ca_reach_make(ca_reach *reach, const ca_url *url, const apr_array_header_t *tags,
                   apr_pool_t *pool);

apr_time_t ca_stamp_tick(ca_index *index);
/* The earliest birth that this index can vouch for, pushed pages aside. */
apr_time_t ca_stamp_floor(const ca_index *index);
/* That for pushed pages, which is earlier after a crash of the machine. */
apr_time_t ca_stamp_pushed_floor(const ca_index *index);
/* Changes after each invalidation: while it stands, so does the answer of ca_stamp_since. */
uint64_t ca_stamp_epoch(const ca_index *index);

/* Stamps a list of ca_scope. When it returns success, every process sees the stamps. */
apr_status_t ca_stamp_scopes(ca_index *index, const apr_array_header_t *scopes);
/* The time of a hard or soft invalidation after `birth` that reaches the page, or 0. */
apr_time_t ca_stamp_since(ca_index *index, const ca_reach *reach, apr_time_t birth, bool soft);
/* That of a hard one that reaches a pushed page. */
apr_time_t ca_stamp_since_push(ca_index *index, const ca_reach *reach, apr_time_t birth);

#endif
