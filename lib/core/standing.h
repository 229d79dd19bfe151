/* What may be done with a stored page now. Module, daemon and tools all ask here. */
#ifndef CA_STANDING_H
#define CA_STANDING_H

#include "core/page.h"
#include "core/stamp.h"

typedef enum {
    CA_STANDING_FRESH,
    CA_STANDING_STALE, /* due, but served: the daemon is about to regenerate it, or just failed */
    CA_STANDING_FALLBACK, /* served only if regenerating it fails */
    CA_STANDING_EXPIRED,  /* not served unless the application confirms it */
    CA_STANDING_PURGED    /* never served again */
} ca_standing;

/* The invalidations that have reached a page since it was made; 0 for none. */
typedef struct {
    apr_time_t purged, changed;
} ca_stamps;

ca_stamps ca_standing_stamps(ca_index *index, const ca_page *page, const ca_reach *reach);
/* The same, for those who keep no reach. */
ca_stamps ca_standing_find_stamps(ca_index *index, const ca_page *page, apr_pool_t *pool);

/* When the page stops being fresh, purges aside. */
apr_time_t ca_standing_due(const ca_page *page, ca_stamps stamps, const ca_settings *settings);
/* When it reaches the maximum age. */
apr_time_t ca_standing_end(const ca_page *page, const ca_settings *settings);
/* When an installed page, which nothing regenerates, stops being served, purges aside. */
apr_time_t ca_standing_installed_until(const ca_page *page, ca_stamps stamps,
                                       const ca_settings *settings);
ca_standing ca_standing_of(const ca_page *page, ca_stamps stamps, const ca_settings *settings,
                           bool daemon_runs, apr_time_t now);
/* Whether a request would get it now, while the daemon runs. */
bool ca_standing_is_served(ca_index *index, const ca_page *page, apr_pool_t *pool);
/* Whether an expired page may stand in when its origin cannot be reached (RFC 9111, 4.2.4). */
bool ca_standing_allows_disconnected(const ca_page *page, ca_stamps stamps,
                                     const ca_settings *settings, apr_time_t now);
/* Whether regeneration may ask the application for a 304. */
bool ca_standing_allows_conditional(const ca_page *page, ca_stamps stamps,
                                    const ca_settings *settings, apr_time_t now);
const char *ca_standing_name(ca_standing standing);

#endif
