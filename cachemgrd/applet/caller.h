/* Whose form it is: the request that the module has passed on. */
#ifndef CA_CALLER_H
#define CA_CALLER_H

#include "core/channel.h"
#include "query/cache.h"

typedef struct {
    const ca_root *root;
    const _Atomic bool *stopping;
    ca_url url;          /* with the query string */
    ca_url form;         /* without */
    const char *address; /* the form's URL and route, which an announced applet belongs to */
    const char *site;    /* those and the keyed headers, which a result belongs to */
    const char *listener;
    apr_table_t *keyed;
} ca_caller;

/* Sets all but `root` and `stopping`. False if the request lacks something. */
bool ca_caller_read(ca_caller *caller, const ca_message *request, apr_pool_t *pool);
/* For what is about to be fetched for `url`: valid for `seconds`, or for max_age if that is less.
 */

ca_validity ca_caller_validity(const ca_caller *caller, const ca_url *url,
                               const apr_array_header_t *tags, int64_t seconds, apr_pool_t *pool);

#endif
