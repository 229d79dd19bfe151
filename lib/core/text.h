/* Small string and list helpers. */
#ifndef CA_TEXT_H
#define CA_TEXT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <apr_lib.h>
#include <apr_strings.h>
#include <apr_tables.h>

#define CA_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define CA_MIN(a, b) ((a) < (b) ? (a) : (b))
#define CA_MAX(a, b) ((a) > (b) ? (a) : (b))

/* Walks an APR array; `item` points at each element of `type` in turn. */
#define CA_EACH(type, item, array)                                                                 \
    for (__typeof__(type) *item = (void *)(array)->elts;                                           \
         item && item < (__typeof__(type) *)(void *)(array)->elts + (array)->nelts; item++)
#define CA_EACH_HEADER(item, table) CA_EACH (const apr_table_entry_t, item, apr_table_elts(table))

bool ca_text_starts(const char *text, const char *start);
bool ca_text_ends(const char *text, const char *end);
/* Equal, or both NULL. */
bool ca_text_same(const char *one, const char *other);
char *ca_text_lower(const char *text, apr_pool_t *pool);
char *ca_text_trim(const char *text, size_t length, apr_pool_t *pool);

apr_array_header_t *ca_text_list(apr_pool_t *pool);
void ca_text_push(apr_array_header_t *list, const char *text);
/* Sorts a list of strings and removes repeats. */
void ca_text_sort(apr_array_header_t *list);
/* The trimmed, non-empty pieces between any of `separators`. `text` may be NULL. */
apr_array_header_t *ca_text_split(const char *text, const char *separators, apr_pool_t *pool);

/* Case-insensitive search in bytes that need not end in NUL. `word` is in lower case. */
const char *ca_text_find(const char *data, size_t size, const char *word);

/* A bounded copy in printable ASCII with no quote or backslash: safe in a log or a header. */
const char *ca_text_printable(const char *text, apr_pool_t *pool);

/* "512", "64k", "1.5 GB", "2GiB": powers of 1024. */
bool ca_text_to_bytes(const char *text, int64_t *bytes);
/* "90", "90s", "10m", "10 min", "1.5h", "2 days". */
bool ca_text_to_seconds(const char *text, int64_t *seconds);

#endif
