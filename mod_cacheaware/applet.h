/* Forms that the daemon's query applets answer: docs/applets.md. */
#ifndef CA_MODULE_APPLET_H
#define CA_MODULE_APPLET_H

#include "mod_cacheaware/visit.h"

/* From the handler, before all else. True if this is the daemon's own request for rows or for a
 * declaration, which the cache then leaves alone, private headers included. */
bool ca_applet_steps_aside(const ca_visit *visit, request_rec *r);
/* After access control. False if the URL has no applet. Otherwise `result` is the handler's, and
 * DECLINED sends the request to the origin. */
bool ca_applet_answer(ca_visit *visit, request_rec *r, int *result);
/* Tells the daemon if the reply's headers announce an applet. */
void ca_applet_hear(const ca_visit *visit, request_rec *r);

#endif
