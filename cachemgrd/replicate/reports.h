/* What nodes tell the warehouse, or a farm's nodes each other, every report_interval: how they are,
 * and from a kiosk which pages were read. Main thread. */
#ifndef CA_REPORTS_H
#define CA_REPORTS_H

#include <jansson.h>

#include "cachemgrd/replicate/usage.h"

typedef struct ca_reports ca_reports;

/* Is given each page of a kiosk's report. `kiosk` is a small number that stays the kiosk's. */
typedef void ca_reports_reader(void *context, unsigned kiosk, const ca_reading *reading);

/* `summary` is a flat object, and is released. `readings` may be NULL; the first 2,000 go. */
void ca_reports_send(ca_node *node, json_t *summary, const apr_array_header_t *readings,
                     apr_pool_t *pool);

ca_reports *ca_reports_listen(ca_node *node, apr_pool_t *pool);
/* Reads for CA_PASS_TIME at most, and is true if there are more. `reader` may be NULL. */
bool ca_reports_read(ca_reports *reports, ca_reports_reader *reader, void *context,
                     apr_pool_t *pool);
/* A new array with the last summary of each other node, by name. */
json_t *ca_reports_nodes(const ca_reports *reports, apr_pool_t *pool);

#endif
