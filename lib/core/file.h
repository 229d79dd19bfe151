/* File operations. A status is an errno value. */
#ifndef CA_FILE_H
#define CA_FILE_H

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/text.h"

/* Opens a regular file for reading. Links, devices and pipes are refused. */
apr_status_t ca_file_open(const char *path, int *descriptor, struct stat *info);
/* Reads to the end and appends a NUL. EFBIG past `limit`. */
apr_status_t ca_file_drain(int descriptor, size_t limit, char **data, size_t *size,
                           apr_pool_t *pool);
/* ca_file_open, then ca_file_drain. */
apr_status_t ca_file_read(const char *path, size_t limit, char **data, size_t *size,
                          apr_pool_t *pool);

apr_status_t ca_file_put(int descriptor, const void *data, size_t size);
/* Makes `path` anew. A failure leaves no file. */
apr_status_t ca_file_write(const char *path, const void *data, size_t size, mode_t mode);
/* Writes `path`.cmr and renames it to `path`. */
apr_status_t ca_file_replace(const char *path, const char *text, mode_t mode, apr_pool_t *pool);

/* The names in a folder, sorted, without "." and "..". Empty if it cannot be read. */
apr_array_header_t *ca_file_list(const char *folder, apr_pool_t *pool);
/* A number that changes when the file is replaced or written to. Never 0. */
uint64_t ca_file_version(const struct stat *info);
const char *ca_file_error(apr_status_t status, apr_pool_t *pool);

#endif
