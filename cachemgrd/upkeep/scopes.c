#include "cachemgrd/upkeep/scopes.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/log.h"
#include "evict/chain.h"

#define STRETCH 1024
/* The pages of a scope wider than this let other pages go first. */
#define NARROW_SCOPE 64
/* With more scopes unfinished than this, a scan does the work of the rest. */
#define MOST_UNFINISHED 256

typedef struct {
    ca_chain_link turn;
    apr_pool_t *pool;
    ca_scope scope;
    int64_t number; /* these two are its bookmark */
    char *path;
    bool again; /* it was purged anew, after some of its pages had been looked at */
} unfinished;

struct ca_scopes {
    ca_daemon *daemon;
    apr_pool_t *pool;
    ca_chain line; /* of unfinished, which take turns */
};

ca_scopes *ca_scopes_make(ca_daemon *daemon, apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(ca_scopes){.daemon = daemon, .pool = pool}, sizeof(ca_scopes));
}

static ca_bookmark take_stretch(ca_daemon *daemon, const ca_scope *scope, ca_bookmark from,
                                apr_pool_t *pool)
{
    ca_bookmark next = from;
    apr_array_header_t *names = ca_catalog_in_scope(daemon->catalog, scope, &next, STRETCH, pool);
    bool wide = names->nelts > NARROW_SCOPE || from.number;
    apr_time_t now = ca_daemon_uptime();
    CA_EACH (const char *, name, names) {
        ca_entry *entry = ca_roster_enter(daemon->roster, *name);
        apr_time_t hottest_first = CA_MAX(now - entry->use.hits, CA_AT_ONCE + 1);
        ca_roster_enqueue(daemon->roster, entry, wide ? hottest_first : CA_AT_ONCE);
    }
    return next;
}

static unfinished *find(const ca_scopes *scopes, const ca_scope *scope)
{
    for (ca_chain_link *link = scopes->line.oldest; link; link = link->newer) {
        unfinished *each = CA_OWNER(unfinished, turn, link);
        if (each->scope.kind == scope->kind && strcmp(each->scope.host, scope->host) == 0 &&
            strcmp(each->scope.text, scope->text) == 0)
            return each;
    }
    return NULL;
}

static apr_status_t dispose(void *data)
{
    unfinished *done = data;
    ca_chain_leave(&done->turn);
    free(done->path);
    return APR_SUCCESS;
}

static unfinished *remember(const ca_scopes *scopes, const ca_scope *scope)
{
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, scopes->pool);
    unfinished *made = apr_palloc(pool, sizeof *made);
    *made = (unfinished){.pool = pool, .scope = *scope};
    made->scope.host = apr_pstrdup(pool, scope->host);
    made->scope.text = apr_pstrdup(pool, scope->text);
    apr_pool_cleanup_register(pool, made, dispose, apr_pool_cleanup_null);
    return made;
}

static void put_off(ca_scopes *scopes, unfinished *rest, ca_bookmark next)
{
    free(rest->path);
    rest->number = next.number;
    rest->path = NULL;
    if (next.path && !(rest->path = strdup(next.path)))
        ca_log_exhaustion(APR_ENOMEM);
    ca_chain_join(&scopes->line, &rest->turn);
}

void ca_scopes_follow(ca_scopes *scopes, const ca_scope *scope, apr_pool_t *pool)
{
    unfinished *known = find(scopes, scope);
    if (known) {
        known->again = true;
        return;
    }
    ca_bookmark next = take_stretch(scopes->daemon, scope, (ca_bookmark){0}, pool);
    if (next.number && scopes->line.count < MOST_UNFINISHED)
        put_off(scopes, remember(scopes, scope), next);
    else if (next.number)
        ca_index_set_gauge(scopes->daemon->root.index, CA_GAUGE_RESCAN, 1);
}

bool ca_scopes_pass(ca_scopes *scopes, apr_pool_t *pool)
{
    if (!scopes->line.count || ca_roster_backlog_length(scopes->daemon->roster) >= STRETCH)
        return false;
    unfinished *rest = CA_OWNER(unfinished, turn, scopes->line.oldest);
    ca_bookmark next =
        take_stretch(scopes->daemon, &rest->scope, (ca_bookmark){rest->number, rest->path}, pool);
    if (!next.number && !rest->again) {
        apr_pool_destroy(rest->pool);
        return true;
    }
    rest->again = rest->again && next.number;
    put_off(scopes, rest, next);
    return true;
}
