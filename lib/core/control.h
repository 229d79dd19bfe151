/* The directives of Cache-Control, and of the headers that stand in for it. */
#ifndef CA_CONTROL_H
#define CA_CONTROL_H

#include "core/text.h"

#define CA_CONTROL_ABSENT (-1)
#define CA_CONTROL_LONGEST (1LL << 31) /* RFC 9111, 1.2.2 */

/* Each is CA_CONTROL_ABSENT, or else its seconds; 0 if it takes none or they are malformed. */
typedef struct {
    int64_t max_age, s_maxage, stale_while_revalidate, stale_if_error;
    int64_t no_store, no_cache, private, public;
    int64_t must_revalidate, proxy_revalidate, must_understand, no_transform;
} ca_control;

#define CA_CONTROL_HAS(control, directive) ((control).directive != CA_CONTROL_ABSENT)

/* `text` may be NULL. Of a repeated directive the first counts. */
ca_control ca_control_parse(const char *text);
/* Reads a header that is aimed at this cache (RFC 9213). False if there is no valid one. */
bool ca_control_targeted(const apr_table_t *headers, ca_control *control, apr_pool_t *pool);
/* Digits and nothing else, capped; otherwise CA_CONTROL_ABSENT. */
int64_t ca_control_seconds(const char *text, size_t length);

#endif
