/* Structured Field Values (RFC 9651), as far as the cache's headers use them. */
#ifndef CA_FIELD_H
#define CA_FIELD_H

#include "core/text.h"

typedef enum {
    CA_FIELD_BOOLEAN,
    CA_FIELD_INTEGER,
    CA_FIELD_STRING,
    CA_FIELD_TOKEN,
    CA_FIELD_OTHER /* decimals, dates, byte sequences, display strings and inner lists */
} ca_field_type;

/* Parameters are checked, and then left out. */
typedef struct {
    const char *key; /* in a dictionary */
    ca_field_type type;
    int64_t number;   /* BOOLEAN and INTEGER */
    const char *text; /* STRING and TOKEN */
} ca_field_member;

/* Each returns an array of ca_field_member in the order written, or NULL if `text` is not valid.
 * A repeated key is there each time; the last one counts. */
apr_array_header_t *ca_field_parse_list(const char *text, apr_pool_t *pool);
apr_array_header_t *ca_field_parse_dictionary(const char *text, apr_pool_t *pool);

#endif
