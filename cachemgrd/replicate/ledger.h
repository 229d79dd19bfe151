/* What a warehouse has told its kiosks, and has yet to: ROOT/cluster/ledger.db. With it, a
 * warehouse that was killed sends only what has changed. Any thread may use it.
 *
 * No call fails. A ledger that cannot be used is replaced by an empty one, if need be in memory. */
#ifndef CA_LEDGER_H
#define CA_LEDGER_H

#include "cachemgrd/replicate/node.h"

typedef struct ca_ledger ca_ledger;

/* A page as it was when the warehouse last looked. */
typedef struct {
    const char *name, *url;
    const char *tags, *channels; /* with spaces between them */
    apr_time_t born, due;
    int64_t state; /* changes whenever kiosks need to hear of the page */
    int64_t look;  /* changes when visitors would see a difference */
    bool revised;  /* it has, in a channel: a kiosk may hold a version with other tags */
} ca_account;

/* A page that a channel has yet to carry. */
typedef struct {
    const char *name;
    const char *md5; /* of the body that the channel last carried for it, or NULL */
} ca_debt;

/* It is closed with `pool`. */
ca_ledger *ca_ledger_open(ca_node *node, apr_pool_t *pool);
/* True once for each new ledger, which knows nothing of what kiosks have. A new index gets one. */
bool ca_ledger_is_new(ca_ledger *ledger, apr_pool_t *pool);
/* Writes since the last call become durable together. */
void ca_ledger_commit(ca_ledger *ledger);

bool ca_ledger_find(ca_ledger *ledger, const char *name, ca_account *account, apr_pool_t *pool);
/* Each of its channels that has not carried this state is then in debt. `resend` says that kiosks
 * no longer have the body. */
void ca_ledger_put(ca_ledger *ledger, const ca_account *account, bool resend, apr_pool_t *pool);
void ca_ledger_delete(ca_ledger *ledger, const char *name);

/* Some of a channel's ca_debt. */
apr_array_header_t *ca_ledger_debts(ca_ledger *ledger, const char *channel, apr_pool_t *pool);
/* Clears a debt. `md5` is NULL if the page was not fit to send. */
void ca_ledger_settle(ca_ledger *ledger, const char *channel, const char *name, int64_t state,
                      const char *md5);

/* Some of the names after `after`, in order: of one channel's pages, or of all for NULL. */
apr_array_header_t *ca_ledger_names(ca_ledger *ledger, const char *channel, const char *after,
                                    apr_pool_t *pool);
bool ca_ledger_holds(ca_ledger *ledger, const char *channel, const char *name, apr_pool_t *pool);

typedef struct {
    const char *name;
    int64_t pages, waiting;
} ca_channel_count;

/* A ca_channel_count for each channel that has pages. */
apr_array_header_t *ca_ledger_channels(ca_ledger *ledger, apr_pool_t *pool);

#endif
