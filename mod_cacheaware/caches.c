#include "mod_cacheaware/caches.h"

#include <ap_mpm.h>
#include <unixd.h>

#include "core/file.h"
#include "core/hash.h"

#define MEMORY_FOR_THREADS (64L << 20)
#define MEMORY_FOR_ONE (8L << 20)
#define COMPLAINT_PAUSE apr_time_from_sec(60)

static const char *root_of(const ca_server *config)
{
    return config->root ? config->root : CA_DEFAULT_ROOT;
}

/* Two virtual hosts may answer to one Host header, on different addresses. */
static int64_t identity_of(const server_rec *server, apr_pool_t *pool)
{
    uint64_t hash = CA_HASH_START;
    if (server->is_virtual)
        hash = ca_hash_add(hash, server->server_hostname);
    for (const server_addr_rec *at = server->addrs; server->is_virtual && at; at = at->next)
        hash = ca_hash_add(ca_hash_add(hash, at->virthost), apr_itoa(pool, at->host_port));
    return (int64_t)(ca_hash_mix(hash) >> 1);
}

/* The root appears with its owner already set, since the daemon may be starting too. */
static void create_root(const char *path, const server_rec *server, apr_pool_t *pool)
{
    if (geteuid() != 0 || access(path, F_OK) == 0)
        return;
    char *draft = apr_pstrcat(pool, path, ".XXXXXX", NULL);
    apr_dir_make_recursive(ap_make_dirstr_parent(pool, path), APR_OS_DEFAULT, pool);
    if (mkdtemp(draft) && chmod(draft, 0750) == 0 &&
        lchown(draft, ap_unixd_config.user_id, ap_unixd_config.group_id) == 0 &&
        renameat2(AT_FDCWD, draft, AT_FDCWD, path, RENAME_NOREPLACE) == 0)
        return;
    if (errno != EEXIST)
        ap_log_error(APLOG_MARK, APLOG_ERR, errno, server, "cannot create the cache at %s", path);
    rmdir(draft);
}

void ca_caches_prepare(server_rec *first, apr_pool_t *pool)
{
    for (server_rec *server = first; server; server = server->next) {
        /* A virtual host without our directives shares the main server's record. */
        ca_server *config = apr_pmemdup(pool, ca_config_server(server), sizeof *config);
        ap_set_module_config(server->module_config, &cacheaware_module, config);
        config->identity = identity_of(server, pool);
        config->debt = ca_debt_of(root_of(config), pool);
        if (config->in_use || config->root)
            create_root(root_of(config), server, pool);
    }
}

static ca_cache *make_cache(const ca_server *config, apr_pool_t *pool)
{
    int threaded = 0;
    ca_cache *cache = apr_pcalloc(pool, sizeof *cache);
    if (ca_root_make(&cache->root, root_of(config), pool) != APR_SUCCESS)
        return NULL;
    ap_mpm_query(AP_MPMQ_IS_THREADED, &threaded);
    int64_t usual = threaded ? MEMORY_FOR_THREADS : MEMORY_FOR_ONE;
    cache->hot = ca_hot_make(&cache->root, config->memory >= 0 ? config->memory : usual, pool);
    cache->readers = ca_readers_make(&cache->root, pool);
    return cache;
}

void ca_caches_open(apr_pool_t *pool, server_rec *first)
{
    /* Never destroyed: a stopping child may clear its own pool while requests are under way. */
    apr_pool_t *lasting = NULL;
    apr_hash_t *by_root = apr_hash_make(pool);
    if (apr_pool_create_unmanaged(&lasting) != APR_SUCCESS)
        return;
    for (server_rec *server = first; server; server = server->next) {
        ca_server *config = ca_config_server(server);
        config->cache = apr_hash_get(by_root, root_of(config), APR_HASH_KEY_STRING);
        if (!config->cache)
            config->cache = make_cache(config, lasting);
        apr_hash_set(by_root, root_of(config), APR_HASH_KEY_STRING, config->cache);
    }
}

ca_cache *ca_caches_check(const request_rec *r, apr_time_t now, ca_refusal *refusal)
{
    const ca_server *config = ca_config_server(r->server);
    ca_cache *cache = config->cache;
    apr_status_t status = cache ? ca_index_check(cache->root.index, now) : ENOMEM;
    if (status == APR_SUCCESS)
        status = ca_debt_settle(config->debt, &cache->root, r->pool);
    if (status == APR_SUCCESS)
        return cache;
    *refusal = CA_REFUSED(UNAVAILABLE, ca_file_error(status, r->pool));
    if (cache && now - cache->complained > COMPLAINT_PAUSE) {
        cache->complained = now;
        ap_log_rerror(APLOG_MARK, APLOG_ERR, status, r,
                      "serving without the cache: %s must be a directory with free space that "
                      "Apache's user can write to",
                      cache->root.path);
    }
    return NULL;
}
