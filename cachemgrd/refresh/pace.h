/* Keeps a page's regenerations from chasing each other.
 *
 * An echo is an invalidation that reaches a page while it is being regenerated. It may be a real
 * change, so it is never dropped. It may be the script announcing itself on every run, so each one
 * in a row after the first waits longer, and at last waits for a reader too. */
#ifndef CA_PACE_H
#define CA_PACE_H

#include "core/plan.h"

/* Times are by the index's clock. All zeros for a page that has not been regenerated yet. */
typedef struct {
    apr_time_t started, ended; /* the last regeneration */
    apr_time_t echo_until;
    apr_time_t paid_until; /* each regeneration costs a second of a small allowance */
    int echoes;            /* in a row, before the last regeneration */
} ca_pace;

/* The plan, with a regeneration put off for as long as the pace demands. */
ca_plan ca_pace_limit(const ca_pace *pace, ca_index *index, const ca_page *page, ca_use use,
                      ca_plan plan, apr_pool_t *pool);
void ca_pace_start(ca_pace *pace, ca_index *index, const ca_page *page, apr_pool_t *pool);
/* Whether the page has been invalidated since its last regeneration started. */
bool ca_pace_was_disturbed(const ca_pace *pace, ca_index *index, const ca_page *page,
                           apr_pool_t *pool);
/* `shown` is when visitors could first see a new body, or 0 if there is none. */
void ca_pace_end(ca_pace *pace, ca_index *index, apr_time_t shown);

#endif
