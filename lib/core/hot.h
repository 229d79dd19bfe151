/* One process's copies of pages in memory. Threads share them without a lock. */
#ifndef CA_HOT_H
#define CA_HOT_H

#include "core/root.h"
#include "core/standing.h"

/* Bodies beyond this are checked once, and then sent from their files. */
#define CA_HOT_LARGEST_BODY (1024 * 1024L)

typedef struct ca_hot ca_hot;

typedef struct {
    ca_page page;
    uint64_t id;
    bool intact;               /* false if only the metadata is left */
    const char *last_modified; /* formatted */
} ca_copy;

ca_hot *ca_hot_make(const ca_root *root, int64_t budget, apr_pool_t *pool);
/* The page as it is stored now, or NULL. It stays valid until `holder` is cleared. */
const ca_copy *ca_hot_get(ca_hot *hot, const char *name, apr_time_t now, apr_pool_t *holder);
ca_stamps ca_hot_stamps(ca_hot *hot, const ca_copy *copy);
/* True at most once a second for each copy: for reminding the daemon of a stale page. */
bool ca_hot_may_remind(const ca_copy *copy, apr_time_t now);

#endif
