/* Signs that a body is broken, or is one visitor's, whatever its headers say. */
#ifndef CA_INSPECT_H
#define CA_INSPECT_H

#include "core/page.h"
#include "core/reason.h"

typedef struct {
    int64_t min_size;   /* these two for HTML with status 200 */
    const char *marker; /* must be near the end; may be NULL */
    const ca_page *old; /* the copy that it would replace; may be NULL */
} ca_expectation;

/* For a whole body. */
ca_refusal ca_inspect_soundness(const ca_page *page, const ca_expectation *expected);
/* For a body or its beginning. `request` has the headers that the application saw and that are
 * neither keyed nor varied on. */
ca_refusal ca_inspect_sharing(const ca_page *page, const apr_table_t *request, apr_pool_t *pool);

#endif
