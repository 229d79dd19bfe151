/* What this server has to tell the other nodes of its cluster. It waits in ROOT/outbox/, a line
 * each, until the broker has it. The daemon makes that folder; without it nothing is written.
 *
 * A line that cannot be written sets CA_GAUGE_OUTBOX_LOST, and the others are told of the loss. */
#ifndef CA_OUTBOX_H
#define CA_OUTBOX_H

#include "core/lock.h"
#include "core/root.h"
#include "core/scope.h"

typedef enum {
    CA_NEWS_SCOPE,    /* a scope has been stamped */
    CA_NEWS_NOTICE,   /* a notice has set a method */
    CA_NEWS_REPLACED, /* the warehouse's page at a URL has changed or gone without a purge */
    CA_NEWS_LOST      /* invalidations may have been lost */
} ca_news_kind;

typedef struct {
    ca_news_kind kind;
    apr_time_t time; /* by the index's clock where it was written, before any stamp */
    ca_scope scope;  /* SCOPE and REPLACED */
    const char *notice;
    apr_array_header_t *channels; /* REPLACED: those that will carry the new page */
} ca_news;

/* Leaves `lock` held, if there is an outbox, for the caller to release once it has stamped the
 * scopes. So whoever takes the lines finds each stamp in force, and none without its line. */
void ca_outbox_add_scopes(const ca_root *root, const apr_array_header_t *scopes, ca_lock *lock,
                          apr_pool_t *pool);
void ca_outbox_add_notice(const ca_root *root, const char *notice, apr_pool_t *pool);
/* `url` is NULL for every page. */
void ca_outbox_add_replaced(const ca_root *root, const ca_url *url,
                            const apr_array_header_t *channels, apr_pool_t *pool);
void ca_outbox_add_loss(const ca_root *root);

/* The rest is for the daemon. */
void ca_outbox_open(const ca_root *root, apr_pool_t *pool);
void ca_outbox_remove(const ca_root *root, apr_pool_t *pool);
/* The oldest lines that wait. They come again, after a restart too, until ca_outbox_forget. */
apr_array_header_t *ca_outbox_take(const ca_root *root, apr_pool_t *pool);
void ca_outbox_forget(const ca_root *root, apr_pool_t *pool);
bool ca_outbox_parse(const char *line, ca_news *news, apr_pool_t *pool);

#endif
