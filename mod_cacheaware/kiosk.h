/* What a warehouse tells a kiosk with a page, and hides from everybody else. */
#ifndef CA_KIOSK_H
#define CA_KIOSK_H

#include "mod_cacheaware/visit.h"

/* Adds the tags, the version and the lifetime of the page that the reply holds, if the connection
 * is from CacheAwareKioskAllow. Call it once the private headers have been hidden. */
void ca_kiosk_reveal(const ca_visit *visit, request_rec *r);

#endif
