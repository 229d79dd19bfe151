/* Which channels each of the warehouse's pages is in: those of the registry, and the hot one. It
 * shows the pages to the sender. Main thread. */
#ifndef CA_CHANNELS_H
#define CA_CHANNELS_H

#include "cachemgrd/replicate/reports.h"
#include "cachemgrd/replicate/sender.h"
#include "core/page.h"

typedef struct ca_channels ca_channels;

ca_channels *ca_channels_make(ca_node *node, ca_sender *sender, apr_pool_t *pool);
/* As the `see` and `pass` of a ca_duty. */
void ca_channels_see(ca_channels *channels, const char *name, const ca_page *page,
                     apr_pool_t *pool);
bool ca_channels_pass(ca_channels *channels, apr_pool_t *pool);
/* Takes a ca_channels as its context. */
ca_reports_reader ca_channels_count_reading;

#endif
