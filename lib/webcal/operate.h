/* The operators and functions that need nothing but their arguments. A comparison with NULL is
 * false, except by == and !=, and arithmetic with it is NULL. */
#ifndef CA_WEBCAL_OPERATE_H
#define CA_WEBCAL_OPERATE_H

#include "webcal/value.h"

webcal_value webcal_operate(webcal_operation operation, webcal_value left, webcal_value right,
                            apr_pool_t *pool);
/* VALUE_LATER for a function that needs the runtime. */
webcal_value webcal_apply(webcal_function function, const webcal_value *arguments,
                          apr_pool_t *pool);

/* The path and query of a URL, whose scheme and host may be missing. */
const char *webcal_url_target(const char *url);
/* A scheme or a host that either leaves out does not count. */
bool webcal_url_is_same(const char *one, const char *other);
/* The media type that a URL's extension suggests; text/html if it has no known one. */
const char *webcal_url_media(const char *url);

#endif
