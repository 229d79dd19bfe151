/* The care of a page's files, where an application may have written one of them. */
#ifndef CA_FILES_H
#define CA_FILES_H

#include "core/store.h"

/* ca_store_lock without the wait: APR_TIMEUP if somebody is changing the page. */
apr_status_t ca_files_try_lock(const ca_root *root, const char *name, ca_lock *lock);

/* Whether each body is there at its size. A seed's may have any size: it is being written anew. */
bool ca_files_are_present(const ca_root *root, const ca_page *page, apr_pool_t *pool);

/* The rest need the lock. */

/* Removes the page, but for a seed's body that has been written anew and is yet to be announced. */
void ca_files_retire(const ca_root *root, ca_page *page, apr_pool_t *pool);
/* Clears up where there is no metadata. A plain body is an application's, and stays for max_age. */
void ca_files_remove_orphans(const ca_root *root, const char *name, const ca_settings *settings,
                             apr_pool_t *pool);

#endif
