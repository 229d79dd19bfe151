/* The applets' connections to the database: a few, opened as they are needed, for any thread. */
#ifndef CA_LINKS_H
#define CA_LINKS_H

#include "cachemgrd/dbwatch/link.h"

typedef struct ca_links ca_links;

/* These three are for the main thread, and do not wait. */
ca_links *ca_links_make(apr_pool_t *pool);
/* `login` may be NULL. Returns whether it differs from the last. */
bool ca_links_configure(ca_links *links, const ca_login *login, apr_pool_t *scratch);
/* What is under way fails at once, and so does all that comes later. */
void ca_links_cut(ca_links *links);

typedef const char *ca_link_job(ca_link *link, void *context, apr_pool_t *pool);
/* Waits for a connection, opens it anew if the server has closed it, and does the job.
 * Returns NULL, or an error. */
const char *ca_links_run(ca_links *links, ca_link_job *job, void *context, apr_pool_t *pool);

#endif
