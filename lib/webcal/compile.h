/* Makes a checked WebCaL program of its files. docs/webcal.md describes the language. */
#ifndef CA_WEBCAL_COMPILE_H
#define CA_WEBCAL_COMPILE_H

#include "core/text.h"

#define CA_WEBCAL_LARGEST_FILE (256 * (size_t)1024)
#define CA_WEBCAL_MOST_FILES 64

typedef struct ca_webcal_program ca_webcal_program;

/* The extension of `path` says which policy the file holds. */
typedef struct {
    const char *path, *data;
    size_t size;
} ca_webcal_file;

/* What a program must be told or asked. */
typedef struct {
    bool requests;  /* it hears of misses */
    bool routing;   /* and says where they go */
    bool documents; /* it hears of pages that arrive, and may refuse them */
    bool peers;
    bool durations; /* it reads AccessTime */
} ca_webcal_needs;

/* NULL if the program has errors. `*report` has a paragraph for each error and warning, or is "".
 */
const ca_webcal_program *ca_webcal_compile(const ca_webcal_file *files, int count,
                                           const char **report, apr_pool_t *pool);
/* The same for a list of paths. */
const ca_webcal_program *ca_webcal_load(const apr_array_header_t *paths, const char **report,
                                        apr_pool_t *pool);

/* Whether the path has one of the language's extensions. */
bool ca_webcal_is_source(const char *path);

ca_webcal_needs ca_webcal_needs_of(const ca_webcal_program *program);
/* The machines, for Graphviz. */
const char *ca_webcal_draw(const ca_webcal_program *program, apr_pool_t *pool);

#endif
