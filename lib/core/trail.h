/* The latest visits to documents, for the eviction policies that know paths. A visit is two hashes:
 * of the page, and of the page that linked to it. Nothing here tells one visitor from another.
 *
 * It lies in the index. Writers never wait, and overwrite what the daemon has not taken in time. */
#ifndef CA_TRAIL_H
#define CA_TRAIL_H

#include <stdatomic.h>

#include <apr_time.h>

#include "core/url.h"

#define CA_TRAIL_VISITS 64

typedef struct {
    _Atomic apr_time_t wanted_until;
    _Atomic uint64_t count;
    _Atomic uint64_t visits[CA_TRAIL_VISITS]; /* 0 once taken */
} ca_trail;

/* The low halves of page ids. `from` is 0 if no page of the site led there. */
typedef struct {
    uint32_t from, to;
} ca_trail_visit;

static inline bool ca_trail_is_wanted(const ca_trail *trail, apr_time_t now)
{
    return now < atomic_load_explicit(&trail->wanted_until, memory_order_relaxed);
}

/* The id of the page that a link or a Referer means on the page at `base`; 0 if it is elsewhere. */
uint64_t ca_trail_id_of_link(const char *reference, const ca_url *base, apr_pool_t *pool);
void ca_trail_add(ca_trail *trail, ca_trail_visit visit);
/* Takes the visits, oldest first, and asks for more during the next few seconds. */
int ca_trail_take(ca_trail *trail, ca_trail_visit visits[CA_TRAIL_VISITS], apr_time_t now);

#endif
