/* Reading a posted form without taking it from the application. */
#ifndef CA_POSTED_H
#define CA_POSTED_H

#include "mod_cacheaware/visit.h"

void ca_posted_register(void);
/* Whether the request says that its body is a URL-encoded form in UTF-8. */
bool ca_posted_is_form(const request_rec *r);
/* The body, or NULL if it is longer than `limit`, has a NUL or cannot be read. Either way, the
 * next reader of the request gets all of it, or the same failure. */
const char *ca_posted_read(request_rec *r, size_t limit);

#endif
