/* The files that `cachectl push` sends, each with its URL. */
#ifndef CA_PARCEL_H
#define CA_PARCEL_H

#include "core/text.h"

typedef struct {
    const char *path, *url;
    const char *type; /* by the file's extension */
} ca_parcel;

/* Adds a file under `url`, or all that a folder holds below it. NULL, or what is wrong. */
const char *ca_parcel_gather(apr_array_header_t *parcels, const char *path, const char *url);

#endif
