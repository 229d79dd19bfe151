/* A config file, with those that its "include FILE" lines name. */
#ifndef CA_CONFIG_FILE_H
#define CA_CONFIG_FILE_H

#include "core/text.h"

/* Is given each line that is no blank, comment or include. Returns NULL, or an error. */
typedef const char *ca_config_reader(void *context, const char *text, const char *file,
                                     apr_pool_t *pool);

/* NULL, or an error that names the file and the line. The file may be a link or a pipe. */
const char *ca_config_file_read(const char *path, ca_config_reader *reader, void *context,
                                apr_pool_t *pool);

#endif
