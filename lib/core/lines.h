/* Text files as people save them: UTF-8 or UTF-16, with or without a byte-order mark, and with any
 * line ending. Every reader of such a file goes through here. */
#ifndef CA_LINES_H
#define CA_LINES_H

#include "core/text.h"

/* The whole text in UTF-8, with its marks and line endings. NULL if the bytes are not text. */
char *ca_lines_decode(const char *data, size_t size, apr_pool_t *pool);
/* The trimmed lines in UTF-8, empty ones included, so that item i is line i + 1.
 * NULL if the bytes are not text. */
apr_array_header_t *ca_lines_split(const char *data, size_t size, apr_pool_t *pool);

#endif
