#include "core/trail.h"

#include "core/hash.h"
#include "core/limit.h"
#include "core/name.h"
#include "core/tracking.h"

#define LEASE apr_time_from_sec(5)

uint64_t ca_trail_id_of_link(const char *reference, const ca_url *base, apr_pool_t *pool)
{
    ca_url url = *base;
    if (!base->scheme || strlen(reference) > CA_LIMIT_URL ||
        !(url.target = ca_url_resolve(reference, base, pool)))
        return 0;
    const char *type_a = ca_url_to_type_a(url.target, pool);
    url.target =
        ca_url_filter_target(type_a ? type_a : url.target, ca_tracking_parameter, NULL, pool);
    return ca_hash_text(ca_name_of_url(&url, pool));
}

void ca_trail_add(ca_trail *trail, ca_trail_visit visit)
{
    uint64_t number = atomic_fetch_add_explicit(&trail->count, 1, memory_order_relaxed);
    atomic_store_explicit(&trail->visits[number % CA_TRAIL_VISITS],
                          (uint64_t)visit.from << 32 | visit.to, memory_order_relaxed);
}

int ca_trail_take(ca_trail *trail, ca_trail_visit visits[CA_TRAIL_VISITS], apr_time_t now)
{
    if (!ca_trail_is_wanted(trail, now + LEASE / 2) || ca_trail_is_wanted(trail, now + LEASE))
        trail->wanted_until = now + LEASE;
    int taken = 0;
    for (uint64_t oldest = trail->count, i = 0; i < CA_TRAIL_VISITS; i++) {
        _Atomic uint64_t *slot = &trail->visits[(oldest + i) % CA_TRAIL_VISITS];
        uint64_t word = *slot ? atomic_exchange(slot, 0) : 0;
        if ((uint32_t)word)
            visits[taken++] = (ca_trail_visit){(uint32_t)(word >> 32), (uint32_t)word};
    }
    return taken;
}
