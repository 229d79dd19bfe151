/* A body on its way into the cache. It is in memory while it is small and in a nameless file under
 * the root after that, so any size takes the same memory, and a killed writer leaves nothing. */
#ifndef CA_CONTENT_H
#define CA_CONTENT_H

#include "core/page.h"
#include "core/root.h"

typedef struct ca_content ca_content;

/* It lasts, and so does its file, until `pool` is cleared. `limit` is CA_LIMIT_BODY at most. */
ca_content *ca_content_make(const ca_root *root, int64_t limit, apr_pool_t *pool);
/* EMSGSIZE past the limit, ENOSPC if the cache has no room for it. */
apr_status_t ca_content_add(ca_content *content, const void *data, size_t size);
/* The same for `size` bytes of an open file, from `offset` on. ENODATA if it ends before them. */
apr_status_t ca_content_add_file(ca_content *content, int descriptor, int64_t offset, int64_t size);
int64_t ca_content_size(const ca_content *content);

/* Ends the content and makes it the page's body, with its sums. */
void ca_content_finish(ca_content *content, ca_page *page);
/* The file that holds the body, or -1 if the page has it in memory. */
int ca_content_file(const ca_content *content);
/* What a status of adding or storing means to the sender. */
ca_refusal ca_content_refusal(apr_status_t status, apr_pool_t *pool);

#endif
