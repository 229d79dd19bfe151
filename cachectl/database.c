#include "cachectl/database.h"

#include "cachectl/format.h"
#include "cachectl/output.h"
#include "dbwatch/progress.h"

static bool load(ca_progress *progress, const ca_cache *cache, apr_pool_t *pool)
{
    if (ca_progress_load(progress, &cache->root, pool) != APR_SUCCESS)
        return false;
    if (!cache->daemon_runs) {
        progress->mode = CA_MODE_DISCONNECTED;
        apr_cpystrn(progress->problem, "the daemon is not running", sizeof progress->problem);
    }
    return true;
}

json_t *ca_database_json(const ca_cache *cache, apr_pool_t *pool)
{
    ca_progress progress;
    if (!load(&progress, cache, pool))
        return json_null();
    return json_pack("{so ss so so sI sI}", "name", ca_json_text(progress.database, pool), "mode",
                     ca_progress_mode_name(progress.mode), "problem",
                     *progress.problem ? ca_json_text(progress.problem, pool) : json_null(), "file",
                     ca_json_text(progress.position.file, pool), "offset",
                     (json_int_t)progress.position.offset, "probed", (json_int_t)progress.probed);
}

void ca_database_print(const ca_cache *cache, apr_pool_t *pool)
{
    ca_progress progress;
    if (!load(&progress, cache, pool))
        return;
    if (progress.mode == CA_MODE_BINLOG)
        ca_output_field(pool, "Database", "%s, followed to %s at %" APR_UINT64_T_FMT,
                        progress.database, progress.position.file, progress.position.offset);
    else
        ca_output_field(pool, "Database", "%s, %s: %s", progress.database,
                        progress.mode == CA_MODE_PROBE ? "probed" : "not watched",
                        progress.problem);
}
