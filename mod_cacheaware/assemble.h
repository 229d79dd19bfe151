/* Putting a page together from its shell and its fragments. */
#ifndef CA_ASSEMBLE_H
#define CA_ASSEMBLE_H

#include "core/buffer.h"
#include "mod_cacheaware/visit.h"

/* Whether the reply's headers opt in to ESI. */
bool ca_assemble_is_wanted(const request_rec *r);
/* Makes the body of a shell, which is in memory, and sets the headers that follow from it. The
 * result is NULL for a 304 or a 500; `r` then has that status. */
apr_bucket *ca_assemble_reply(ca_visit *visit, request_rec *r, const ca_page *shell, bool gzip);
/* Makes a shell of a reply that is not stored, if it opts in, and a plain page otherwise.
 * Returns NULL, or why it cannot. */
const char *ca_assemble_read(const request_rec *r, const ca_buffer *body, size_t limit,
                             ca_page *page);

#endif
