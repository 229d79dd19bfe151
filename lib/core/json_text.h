/* Writing JSON as text, for the module, which links no JSON library. */
#ifndef CA_JSON_TEXT_H
#define CA_JSON_TEXT_H

#include <apr_time.h>

#include "core/text.h"

/* The text with %XX for each byte that is not printable ASCII, as a URL would have it. */
const char *ca_json_ascii(const char *text, apr_pool_t *pool);
/* That as a JSON string; null for NULL. */
const char *ca_json_quote(const char *text, apr_pool_t *pool);
const char *ca_json_number(int64_t number, apr_pool_t *pool);
/* A time or a duration that is not negative, with six decimals. */
const char *ca_json_seconds(apr_time_t microseconds, apr_pool_t *pool);

/* These take lists of texts, and use their pools. `value` and the items are JSON already. */
void ca_json_add(apr_array_header_t *members, const char *key, const char *value);
const char *ca_json_object(const apr_array_header_t *members);
const char *ca_json_array(const apr_array_header_t *items);

#endif
