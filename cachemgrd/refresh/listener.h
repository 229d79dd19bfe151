/* The Apache listener that a page's metadata names. Applications can write metadata, so nothing in
 * it may send the daemon, and its secret, to another machine. */
#ifndef CA_LISTENER_H
#define CA_LISTENER_H

#include "core/text.h"

typedef struct {
    bool secure;
    const char *address; /* "127.0.0.1:80" or "[::1]:443" */
} ca_listener;

/* Returns NULL, or why `text` is not a listener on one of this machine's addresses. */
const char *ca_listener_parse(const char *text, ca_listener *listener, apr_pool_t *pool);

#endif
