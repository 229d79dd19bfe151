/* Puts the pages of purged scopes in the backlog, a stretch at a time, so that a scope of a million
 * pages takes no more memory, and holds nothing up for longer, than one of a thousand. */
#ifndef CA_SCOPES_H
#define CA_SCOPES_H

#include "cachemgrd/daemon.h"
#include "core/scope.h"

typedef struct ca_scopes ca_scopes;

ca_scopes *ca_scopes_make(ca_daemon *daemon, apr_pool_t *pool);
/* Takes the scope's first stretch now, and leaves the rest to the passes. */
void ca_scopes_follow(ca_scopes *scopes, const ca_scope *scope, apr_pool_t *pool);
/* Takes a further stretch, if the backlog is short. Returns whether it did. */
bool ca_scopes_pass(ca_scopes *scopes, apr_pool_t *pool);

#endif
