/* How the module and the tools tell the daemon what to look at. The journal holds hints only: the
 * pages and the index are the truth, and a lost record makes the daemon look at everything. */
#ifndef CA_JOURNAL_H
#define CA_JOURNAL_H

#include "core/root.h"
#include "core/scope.h"

typedef enum {
    CA_RECORD_PAGE,  /* a page's files are changing, or it wants regenerating */
    CA_RECORD_SCOPE, /* a scope has been stamped */
    CA_RECORD_WARM   /* a page that is not stored yet should be fetched anonymously */
} ca_record_kind;

typedef struct {
    ca_record_kind kind;
    const char *name;     /* PAGE */
    ca_scope scope;       /* SCOPE */
    ca_url url;           /* WARM */
    const char *listener; /* WARM */
} ca_record;

void ca_journal_page(const ca_root *root, const char *name, apr_pool_t *pool);
void ca_journal_warm(const ca_root *root, const ca_url *url, const char *listener,
                     apr_pool_t *pool);
/* Invalidates a list of ca_scope: stamps them, which is all that readers need, and tells the
 * daemon, which removes the files and rebuilds hot pages. In a cluster it reaches every node. */
apr_status_t ca_journal_invalidate(const ca_root *root, const apr_array_header_t *scopes,
                                   apr_pool_t *pool);
/* The same on this server alone. */
apr_status_t ca_journal_invalidate_here(const ca_root *root, const apr_array_header_t *scopes,
                                        apr_pool_t *pool);
/* Purges every page on this server alone. */
apr_status_t ca_journal_purge_here(const ca_root *root, bool with_pushed, apr_pool_t *pool);
/* For when invalidations may have been lost: that, sparing pushed pages, and a word to others. */
apr_status_t ca_journal_admit_loss(const ca_root *root, apr_pool_t *pool);

/* For the daemon: the lines written since the last call. It scans the whole cache directory when
 * it starts, so being killed with these in hand loses nothing. */
apr_array_header_t *ca_journal_take(const ca_root *root, apr_pool_t *pool);
bool ca_journal_parse(const char *line, ca_record *record, apr_pool_t *pool);

#endif
