/* The last look at every reply's headers: it carries out their invalidations, takes out those that
 * are for the cache alone, and adds Cache-Status. */
#ifndef CA_LATE_H
#define CA_LATE_H

#include "mod_cacheaware/visit.h"

#define CA_LATE_FILTER_TYPE (AP_FTYPE_PROTOCOL - 1)

void ca_late_register(void);
/* Notes what the present headers invalidate or announce, for a caller about to discard them. */
void ca_late_read(ca_visit *visit, request_rec *r);
/* The same, and carries it out: for what must not wait until the headers are sent. */
void ca_late_invalidate_now(ca_visit *visit, request_rec *r);
/* Takes the filter away if nothing before it can add a header, and says so. The caller then leaves
 * out private headers itself, and calls ca_late_finish. */
bool ca_late_step_aside(const ca_visit *visit, request_rec *r);
/* Adds Cache-Status and limits reuse, for a reply that passes no filters. */
void ca_late_finish(const ca_visit *visit, request_rec *r);

/* Whether a filter is mod_headers' or mod_expires'. */
bool ca_late_edits_headers(const ap_filter_t *filter);
/* All the headers as those filters, from `filter` on, will leave them. Nothing is sent. */
apr_table_t *ca_late_foresee(request_rec *r, const ap_filter_t *filter);

#endif
