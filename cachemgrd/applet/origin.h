/* The back end that is a URL. The daemon asks the Apache listener that took the form, anonymously,
 * as it does for a regeneration: nothing in a declaration can send it anywhere else. */
#ifndef CA_ORIGIN_H
#define CA_ORIGIN_H

#include "cachemgrd/applet/caller.h"
#include "query/form.h"

/* These wait. Each returns NULL, or why there is nothing that may be shared. */

const char *ca_origin_fetch_rows(const ca_caller *caller, const ca_applet *applet,
                                 const ca_form *form, ca_rows **rows, ca_validity *validity,
                                 apr_pool_t *pool);
const char *ca_origin_fetch_declaration(const ca_caller *caller, const char *target,
                                        ca_message *declaration, ca_validity *validity,
                                        apr_pool_t *pool);

#endif
