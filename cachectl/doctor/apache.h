/* Apache's configuration, as its own "-t -D DUMP_..." tells it. */
#ifndef CA_DOCTOR_APACHE_H
#define CA_DOCTOR_APACHE_H

#include "core/text.h"

typedef struct {
    const char *name, *root, *documents;
    bool enabled;
} ca_apache_host;

typedef struct {
    const char *program; /* NULL if none was found */
    const char *error;   /* what it said, if it refused the configuration */
    apr_table_t *modules;
    int64_t user; /* -1 if it is not known */
    apr_array_header_t *hosts;
    const char *pid_file;
} ca_apache;

typedef enum {
    CA_APACHE_UNKNOWN, /* only the superuser sees into the server's process */
    CA_APACHE_STOPPED,
    CA_APACHE_WITHOUT_MODULE,
    CA_APACHE_OLD_MODULE, /* whose file has been replaced since */
    CA_APACHE_WITH_MODULE
} ca_apache_state;

/* `config` is NULL for the system's own. */
ca_apache ca_apache_ask(const char *config, apr_pool_t *pool);
/* Of the server that runs by this configuration, or by an earlier form of it. */
ca_apache_state ca_apache_look(const ca_apache *apache, apr_pool_t *pool);
/* `name` is like "cache_disk". */
bool ca_apache_has(const ca_apache *apache, const char *name);

#endif
