#include "mod_cacheaware/dump.h"

#include "mod_cacheaware/config.h"

static void dump(apr_pool_t *pool, server_rec *first)
{
    apr_file_t *out = NULL;
    if (!ap_exists_config_define("DUMP_CACHEAWARE") || apr_file_open_stdout(&out, pool))
        return;
    for (const server_rec *server = first; server; server = server->next) {
        const ca_server *config = ca_config_server(server);
        const core_server_config *core = ap_get_core_module_config(server->module_config);
        apr_file_printf(out,
                        "CacheAware host: %s\nCacheAware use: %s\nCacheAware root: %s\n"
                        "CacheAware documents: %s\n",
                        server->server_hostname, config->in_use ? "On" : "Off",
                        config->root ? config->root : CA_DEFAULT_ROOT, core->ap_document_root);
    }
}

void ca_dump_register(void)
{
    ap_hook_test_config(dump, NULL, NULL, APR_HOOK_MIDDLE);
}
