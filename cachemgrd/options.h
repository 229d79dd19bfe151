/* The command line and the configuration file. */
#ifndef CA_OPTIONS_H
#define CA_OPTIONS_H

#include "cachemgrd/duties.h"

typedef struct {
    const char *root;
    const char *config;    /* NULL for none */
    apr_table_t *settings; /* those given as options, which win over the file */
    bool check, help, version;
} ca_options;

typedef struct {
    apr_pool_t *pool; /* its own */
    ca_settings settings;
    ca_duty_configs *duties;
} ca_configuration;

/* Each returns NULL, or what is wrong and how to write it. */
const char *ca_options_parse(ca_options *options, int count, char *const *words, apr_pool_t *pool);
/* Reads the file anew, into a new child of `pool`. An error, which is in `scratch`, leaves
 * `configuration` as it was. */
const char *ca_options_load(const ca_options *options, ca_configuration *configuration,
                            apr_pool_t *pool, apr_pool_t *scratch);

const char *ca_options_help(apr_pool_t *pool);

#endif
