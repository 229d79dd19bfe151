/* Invalidations that a root's index could not take, though the application was not told so.
 *
 * The cache cannot be trusted until every page has been purged in their place. The root may be out
 * of reach, so the count lies in memory that all of Apache's children share. */
#ifndef CA_DEBT_H
#define CA_DEBT_H

#include "core/root.h"

typedef struct ca_debt ca_debt;

/* In the parent. It is the same after a restart; NULL if memory is lacking. */
ca_debt *ca_debt_of(const char *root, apr_pool_t *pool);
void ca_debt_incur(ca_debt *debt);
/* Purges every page if anything is owed. The cache may be used only after success. */
apr_status_t ca_debt_settle(ca_debt *debt, const ca_root *root, apr_pool_t *pool);

#endif
