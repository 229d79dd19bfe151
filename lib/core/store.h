/* A page's files: NAME.html (or .js), and beside it .meta, .gz and .br. Each is written as a .cmr
 * draft and renamed. The metadata holds every body's size and checksum, so a reader that meets two
 * versions halfway through a change finds a mismatch, never a wrong pair.
 *
 * Metadata comes first and goes last. A body without it is therefore an application's own file, and
 * metadata without a body is a purged page that awaits regeneration. */
#ifndef CA_STORE_H
#define CA_STORE_H

#include "core/lock.h"
#include "core/page.h"
#include "core/root.h"

const char *ca_store_path(const ca_root *root, const ca_page *page, ca_encoding encoding,
                          apr_pool_t *pool);
/* Reads the metadata. ENOENT if there is none, EBADMSG if it is damaged. */
apr_status_t ca_store_load(const ca_root *root, const char *name, ca_page *page, apr_pool_t *pool);
/* Whether every body is on disk as the metadata says. If the page is no larger than `keep`, the
 * bodies stay in memory. */
bool ca_store_read_bodies(const ca_root *root, ca_page *page, int64_t keep, apr_pool_t *pool);
/* Whether the files that those two read are still there, untouched. */
bool ca_store_is_current(const ca_root *root, const ca_page *page, apr_pool_t *pool);
/* The room that the page's files take, as CA_GAUGE_BYTES counts it. 0 if there are none. */
int64_t ca_store_footprint(const ca_root *root, const char *name, apr_pool_t *pool);
/* The same, at less cost, for a page whose metadata has been read. */
int64_t ca_store_footprint_of(const ca_root *root, const ca_page *page, apr_pool_t *pool);

/* What follows needs this lock, keeps CA_GAUGE_BYTES and the page's generation up to date, and
 * leaves the journal to the caller. */
apr_status_t ca_store_lock(const ca_root *root, const char *name, ca_lock *lock);
/* The same without waiting: APR_TIMEUP if somebody has it. */
apr_status_t ca_store_try_lock(const ca_root *root, const char *name, ca_lock *lock);

apr_status_t ca_store_save(const ca_root *root, const ca_page *page, apr_pool_t *pool);
/* The same with the plain body in the open, nameless file `body`, unless that is -1. */
apr_status_t ca_store_save_from(const ca_root *root, const ca_page *page, int body,
                                apr_pool_t *pool);
/* ca_store_save with fewer calls on the file system, for a name that has no metadata. */
apr_status_t ca_store_add(const ca_root *root, const ca_page *page, apr_pool_t *pool);
apr_status_t ca_store_save_meta(const ca_root *root, const ca_page *page, apr_pool_t *pool);
/* Deletes the page's drafts, and the folders that are then empty. */
void ca_store_tidy(const ca_root *root, const char *name, apr_pool_t *pool);
/* The same for a stored page, but only if a writer was interrupted. */
void ca_store_tidy_beside(const ca_root *root, const ca_page *page, apr_pool_t *pool);
void ca_store_remove_bodies(const ca_root *root, const char *name, apr_pool_t *pool);
void ca_store_remove(const ca_root *root, const char *name, apr_pool_t *pool);

#endif
