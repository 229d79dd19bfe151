/* The applet lines of the daemon's config file. */
#ifndef CA_APPLET_SETTINGS_H
#define CA_APPLET_SETTINGS_H

#include "cachemgrd/duty.h"

#define CA_LIMIT_ANNOUNCED 256

typedef struct {
    const char *name, *path;
    const char *text; /* a valid declaration */
} ca_configured_applet;

typedef struct {
    apr_array_header_t *applets; /* of ca_configured_applet */
    apr_array_header_t *views;   /* that announced applets may read */
    int64_t memory, announced;
} ca_applet_settings;

extern const ca_config_setting ca_applet_lines[];
void *ca_applet_settings_make(apr_pool_t *pool);
const char *ca_applet_settings_describe(const void *settings, apr_pool_t *pool);

#endif
