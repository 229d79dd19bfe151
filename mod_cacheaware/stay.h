/* Under the event MPM, handing a connection to the listener and back costs about a quarter of a
 * hit. So after a hit, a connection whose requests come hard on each other's heels stays on its
 * worker for a moment, as long as other workers are idle. */
#ifndef CA_STAY_H
#define CA_STAY_H

#include "mod_cacheaware/apache.h"

void ca_stay_register(void);
void ca_stay_note_hit(const request_rec *r);

#endif
