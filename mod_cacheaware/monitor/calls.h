/* What the console's scripts can ask for. Each call is NAME.json; docs/console.md lists them. */
#ifndef CA_CALLS_H
#define CA_CALLS_H

#include "core/root.h"
#include "mod_cacheaware/apache.h"

typedef struct {
    request_rec *r;
    const char *name;
    const ca_root *root;
    apr_table_t *fields;
} ca_console_request;

typedef struct {
    const char *name;
    bool changes; /* and so is a POST */
    int (*answer)(const ca_console_request *request);
} ca_console_call;

/* NULL if there is none of that name. */
const ca_console_call *ca_console_find_call(const char *name);

#endif
