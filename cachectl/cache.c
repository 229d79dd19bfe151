#include "cachectl/cache.h"

#include "core/file.h"

/* Fewer than all, since an admin may well have deleted the pages or the index. */
#define ENOUGH_PARTS 3

const char *ca_cache_path(const ca_call *call)
{
    const char *path = ca_call_option(call, CA_OPTION_ROOT);
    return path ? path : CA_DEFAULT_ROOT;
}

bool ca_cache_is_root(const char *path, apr_pool_t *pool)
{
    static const char *const parts[] = {"pages", "spool", "journal", "index", "lock"};
    int found = 0;
    for (size_t i = 0; i < CA_COUNT(parts); i++)
        found += access(apr_pstrcat(pool, path, "/", parts[i], NULL), F_OK) == 0;
    return found >= ENOUGH_PARTS;
}

static const char *cannot_use(const char *path, apr_status_t status, apr_pool_t *pool)
{
    const char *advice = "";
    if (status == EACCES)
        advice = "; run cachectl as its owner or as root";
    if (status == ENOENT || status == ENOTDIR)
        advice = "; give the folder of CacheAwareRoot with --root";
    return apr_psprintf(pool, "cannot use the cache root %s: %s%s", path,
                        ca_file_error(status, pool), advice);
}

const char *ca_cache_enter(const ca_call *call)
{
    const char *path = ca_cache_path(call);
    apr_status_t status = ca_root_become_owner(path);
    if (status == APR_SUCCESS && access(apr_pstrcat(call->pool, path, "/.", NULL), X_OK) != 0)
        status = errno;
    if (status != APR_SUCCESS)
        return cannot_use(path, status, call->pool);
    if (ca_cache_is_root(path, call->pool))
        return NULL;
    return apr_psprintf(call->pool,
                        "%s is not a cache root; give the folder of CacheAwareRoot with --root, "
                        "or start cachemgrd to set this one up",
                        path);
}

const char *ca_cache_attach(ca_cache *cache, const ca_call *call)
{
    apr_status_t status = ca_root_make(&cache->root, ca_cache_path(call), call->pool);
    if (status == APR_SUCCESS)
        status = ca_index_verify(cache->root.index);
    if (status != APR_SUCCESS)
        return cannot_use(cache->root.path, status, call->pool);
    ca_index_settings(cache->root.index, &cache->settings);
    cache->now = apr_time_now();
    cache->daemon_runs = ca_index_daemon_runs(cache->root.index, cache->now);
    return NULL;
}

const char *ca_cache_open(ca_cache *cache, const ca_call *call)
{
    const char *error = ca_cache_enter(call);
    return error ? error : ca_cache_attach(cache, call);
}
