/* The applets that origins have announced. A declaration is fetched when a form first needs it,
 * and again when it has expired or been purged. Any thread may use these. */
#ifndef CA_ANNOUNCED_H
#define CA_ANNOUNCED_H

#include "cachemgrd/applet/instance.h"
#include "cachemgrd/applet/settings.h"
#include "dbwatch/watchlist.h"

typedef struct ca_announced ca_announced;

ca_announced *ca_announced_make(ca_links *links, ca_index *index, apr_pool_t *pool);
/* Forgets them all: their origins will announce them again. `watchlist` may be NULL. */
void ca_announced_configure(ca_announced *announced, const ca_applet_settings *settings,
                            const ca_watchlist *watchlist);

/* The declaration for the caller's form is at `target`. False if no applet may be announced. */
bool ca_announced_note(ca_announced *announced, const ca_caller *caller, const char *target);
/* The caller's applet, held. If there is none that can be used, NULL, with a `reason` if one was
 * announced. It may wait. */
ca_instance *ca_announced_find(ca_announced *announced, const ca_caller *caller,
                               const char **reason, apr_pool_t *pool);
/* Adds each applet that has been fetched, held, to an array of ca_instance *. It does not wait. */
void ca_announced_list(ca_announced *announced, apr_array_header_t *instances);

#endif
