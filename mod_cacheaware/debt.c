#include "mod_cacheaware/debt.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "core/journal.h"
#include "mod_cacheaware/apache.h"

/* Two counts, so that a purge settles only what was incurred before it began. */
struct ca_debt {
    atomic_uint incurred, settled;
};

ca_debt *ca_debt_of(const char *root, apr_pool_t *pool)
{
    const char *key = apr_pstrcat(pool, "cacheaware debt ", root, NULL);
    ca_debt **kept = ap_retained_data_get(key);
    if (!kept)
        kept = ap_retained_data_create(key, sizeof *kept);
    if (!*kept) {
        void *room =
            mmap(NULL, sizeof(ca_debt), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        *kept = room == MAP_FAILED ? NULL : room;
    }
    return *kept;
}

void ca_debt_incur(ca_debt *debt)
{
    if (debt)
        debt->incurred++;
}

apr_status_t ca_debt_settle(ca_debt *debt, const ca_root *root, apr_pool_t *pool)
{
    if (!debt)
        return ENOMEM;
    unsigned incurred = debt->incurred;
    if (incurred == debt->settled)
        return APR_SUCCESS;
    apr_status_t status = ca_journal_admit_loss(root, pool);
    if (status == APR_SUCCESS)
        debt->settled = incurred;
    return status;
}
