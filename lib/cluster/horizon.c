#include "cluster/horizon.h"

void ca_horizon_reset(ca_horizon *horizon, ca_basis reached)
{
    horizon->reached = reached;
    horizon->oldest = reached.position;
}

void ca_horizon_pass(ca_horizon *horizon, apr_time_t time)
{
    horizon->times[++horizon->reached.position % CA_HORIZON_MEMORY] = time;
    horizon->oldest = CA_MAX(horizon->oldest, horizon->reached.position - CA_HORIZON_MEMORY);
}

/* The times are not in order: a node stamps its own notice before the broker numbers it. */
apr_time_t ca_horizon_birth(const ca_horizon *horizon, ca_basis basis, apr_time_t now)
{
    if (basis.log != horizon->reached.log || basis.position < horizon->oldest ||
        basis.position > horizon->reached.position)
        return 0;
    for (int64_t later = basis.position + 1; later <= horizon->reached.position; later++)
        now = CA_MIN(now, horizon->times[later % CA_HORIZON_MEMORY] - 1);
    return CA_MAX(now, 1);
}
