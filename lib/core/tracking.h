/* The parameters and cookies that are ignored by default: only scripts in the browser read them. */
#ifndef CA_TRACKING_H
#define CA_TRACKING_H

#include <stdbool.h>

/* Both are a ca_name_test that needs no context. */
bool ca_tracking_parameter(const char *name, const void *unused);
bool ca_tracking_cookie(const char *name, const void *unused);

#endif
