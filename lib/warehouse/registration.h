/* What an admin asks the warehouse to keep. */
#ifndef CA_REGISTRATION_H
#define CA_REGISTRATION_H

#include "core/text.h"

typedef struct {
    /* A URL to fetch; or, ending in "*", a prefix that only gives pages their channels: a URL's,
     * or a path's on every host. */
    const char *url;
    const char *category;           /* "" for none */
    apr_array_header_t *channels;   /* sorted */
    apr_array_header_t *boundaries; /* prefixes of the URLs that the crawler may fetch */
    int64_t depth;                  /* steps along links */
    bool bare;                      /* without embedded objects */
    int64_t max_size, max_objects;
} ca_registration;

/* The same as a person writes it. NULL and "" stand for the default. Channels and boundaries have
 * spaces between them, and channels may have commas. */
typedef struct {
    const char *url, *category, *channels, *boundaries, *depth, *max_size, *max_objects;
    bool bare;
} ca_registration_form;

/* NULL, or what is wrong and how to write it. */
const char *ca_registration_read(const ca_registration_form *form, ca_registration *registration,
                                 apr_pool_t *pool);
/* A URL or prefix as a registration has it; NULL if it is neither. */
const char *ca_registration_url(const char *text, apr_pool_t *pool);
bool ca_registration_is_prefix(const ca_registration *registration);
/* Whether a URL is within a boundary. */
bool ca_registration_covers(const ca_registration *registration, const char *url);

#endif
