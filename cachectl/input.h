/* The files that a user hands to a command, and the documents that a server does. */
#ifndef CA_INPUT_H
#define CA_INPUT_H

#include "core/text.h"

/* The sitemap protocol's own limit. It holds before and after unpacking. */
#define CA_INPUT_LIMIT (50L << 20)
#define CA_INPUT_TOO_LARGE "it is larger than 50 MiB; split it"

typedef struct {
    const char *data;
    size_t size;
} ca_input;

bool ca_input_is_gzip(ca_input input);

/* Each of these returns NULL, or what is wrong. */

/* Reads a file or a pipe; "-" is standard input. */
const char *ca_input_read(const char *path, ca_input *input, apr_pool_t *pool);
/* For an input that is gzip. */
const char *ca_input_unpack(ca_input *input, apr_pool_t *pool);
/* Undoes gzip, if it is there, and splits the text as ca_lines_split does. */
const char *ca_input_lines(ca_input input, apr_array_header_t **lines, apr_pool_t *pool);

#endif
