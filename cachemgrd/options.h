/* The command line and the configuration file. */
#ifndef CA_OPTIONS_H
#define CA_OPTIONS_H

#include "core/settings.h"

typedef struct {
    const char *root;
    const char *config;    /* NULL for none */
    apr_table_t *settings; /* those given as options, which win over the file */
    bool check, help, version;
} ca_options;

/* Each returns NULL, or what is wrong and how to write it. */
const char *ca_options_parse(ca_options *options, int count, char *const *words, apr_pool_t *pool);
/* Reads the file anew. An error leaves `settings` as they were. */
const char *ca_options_load(const ca_options *options, ca_settings *settings, apr_pool_t *pool);

const char *ca_options_help(apr_pool_t *pool);

#endif
