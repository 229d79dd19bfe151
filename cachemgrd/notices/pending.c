#include "cachemgrd/notices/pending.h"

#include <pthread.h>

#include "cachemgrd/daemon.h"
#include "core/hash.h"

#define LIFETIME apr_time_from_sec(60)
#define SET_COUNT 4096
#define WAYS 8

typedef struct {
    uint64_t scope; /* ca_scope_hash */
    apr_time_t until;
    ca_method method;
} slot;

/* Of a fixed size: in a flood, the oldest give way. */
struct ca_pending {
    pthread_mutex_t mutex;
    apr_time_t until; /* of the latest */
    slot sets[SET_COUNT][WAYS];
};

ca_pending *ca_pending_make(apr_pool_t *pool)
{
    ca_pending *pending = apr_pcalloc(pool, sizeof *pending);
    pthread_mutex_init(&pending->mutex, NULL);
    return pending;
}

/* The scope's own slot, or else the one that it would take. */
static slot *slot_for(ca_pending *pending, uint64_t scope)
{
    slot *set = pending->sets[ca_hash_mix(scope) % SET_COUNT], *oldest = set;
    for (slot *way = set; way < set + WAYS; way++) {
        if (way->scope == scope)
            return way;
        oldest = way->until < oldest->until ? way : oldest;
    }
    return oldest;
}

void ca_pending_add(ca_pending *pending, const ca_notice *notice)
{
    pthread_mutex_lock(&pending->mutex);
    pending->until = CA_MAX(pending->until + 1, ca_daemon_uptime() + LIFETIME);
    CA_EACH (const ca_scope, scope, notice->scopes) {
        uint64_t hash = ca_scope_hash(scope->kind, scope->host, scope->text);
        *slot_for(pending, hash) = (slot){hash, pending->until, notice->method};
    }
    pthread_mutex_unlock(&pending->mutex);
}

static slot latest_for(ca_pending *pending, const ca_url *url, apr_pool_t *pool)
{
    const char *text = ca_scope_loose_url(url->target, pool);
    const char *hosts[] = {CA_EVERY_HOST,
                           url->scheme ? ca_url_host(url->authority, pool) : CA_EVERY_HOST};
    slot latest = {0};
    for (size_t i = 0; i < CA_COUNT(hosts); i++) {
        uint64_t hash = ca_scope_hash(CA_SCOPE_URL, hosts[i], text);
        const slot *found = slot_for(pending, hash);
        if (found->scope == hash && found->until > latest.until)
            latest = *found;
    }
    return latest;
}

bool ca_pending_find(ca_pending *pending, const ca_url *url, ca_method *method, apr_pool_t *pool)
{
    apr_time_t now = ca_daemon_uptime();
    pthread_mutex_lock(&pending->mutex);
    slot latest = now < pending->until ? latest_for(pending, url, pool) : (slot){0};
    pthread_mutex_unlock(&pending->mutex);
    *method = latest.method;
    return now < latest.until;
}
