/* Changing stored pages. Each function takes the page's CA_LOCK_FILES and tells the journal. */
#ifndef CA_PUBLISH_H
#define CA_PUBLISH_H

#include "core/page.h"
#include "core/root.h"

/* Stores a page that the application has just made, unless it was purged meanwhile. The page takes
 * over the record of its earlier copy and, if the MD5 is the same, its validators and files.
 * `announced` says that a client already has its validators, which therefore stay. */
ca_refusal ca_publish_page(const ca_root *root, ca_page *page, bool announced, bool *changed,
                           apr_pool_t *pool);
/* Notes that regenerating the copy that was born at `born` failed, and backs off. */
void ca_publish_failure(const ca_root *root, const char *name, apr_time_t born, const char *cause,
                        apr_pool_t *pool);
/* Removes the page unless its copy was born after `born`. */
void ca_publish_drop(const ca_root *root, const char *name, apr_time_t born, apr_pool_t *pool);
/* Sets the method, for good; an installed page keeps its own. ENOENT if there is no such page. */
apr_status_t ca_publish_method(const ca_root *root, const char *name, ca_method method,
                               apr_pool_t *pool);
/* The same change in memory alone, for a caller that holds the lock and saves the page itself. */
void ca_publish_pin(const ca_root *root, ca_page *page, ca_method method);
/* Whether that change has been made already. */
bool ca_publish_is_pinned(const ca_page *page, ca_method method);

/* Makes a seed of the file that an application wrote under the name of `url`, or wrote again.
 * ENOENT if there is no file, EEXIST if it is known already. Call it after the notice's stamps. */
apr_status_t ca_publish_adopt(const ca_root *root, const ca_url *url, ca_method method,
                              apr_pool_t *pool);
/* Stores a seed, whose body is in memory, as the answer to the request that `claim` describes. */
apr_status_t ca_publish_claim(const ca_root *root, const ca_page *seed, const ca_page *claim,
                              apr_pool_t *pool);

/* Steps of storing, for a caller that holds the lock and has told the journal. */

/* False if `name` would be one variant too many. */
bool ca_publish_may_add(const ca_root *root, const char *name, apr_pool_t *pool);
/* Gives `page` the files of `old`, whose MD5 is the same, if they are whole and of the right kinds.
 */
bool ca_publish_keep_files(const ca_root *root, ca_page *page, ca_page *old, apr_pool_t *pool);
/* `on_disk` says that the plain body takes its room on the disk already. */
bool ca_publish_has_room(const ca_root *root, const ca_page *page, bool on_disk, apr_pool_t *pool);

#endif
