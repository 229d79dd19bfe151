/* The lines of a file or pipe, gzipped or not, a piece at a time. */
#ifndef CA_SOURCE_H
#define CA_SOURCE_H

#include "core/text.h"

#define CA_SOURCE_LONGEST_LINE (256 * 1024)

typedef struct ca_source ca_source;

/* "-" is standard input. It is closed with `pool`. */
ca_source *ca_source_open(const char *path, apr_pool_t *pool);
/* The next line, trimmed, which the caller may change and which lasts until the next call. NULL at
 * the end, or after an error. A line that is too long, or has a NUL inside, is `*damaged`. */
char *ca_source_line(ca_source *source, bool *damaged);
/* NULL, or why the file could not be read to its end. */
const char *ca_source_error(const ca_source *source);

#endif
