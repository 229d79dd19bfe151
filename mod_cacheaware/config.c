#include "mod_cacheaware/config.h"

#define USUAL_MAX_SIZE (32L << 20)

void *ca_config_make_rules(apr_pool_t *pool, char *path) // NOLINT(readability-non-const-parameter)
{
    ca_rules *rules = apr_pcalloc(pool, sizeof *rules);
    (void)path;
    rules->options[CA_OPTION_MAX_SIZE].number = USUAL_MAX_SIZE;
    return rules;
}

void *ca_config_merge_rules(apr_pool_t *pool, void *outer, void *inner)
{
    ca_rules *rules = apr_pmemdup(pool, outer, sizeof *rules);
    const ca_rules *added = inner;
    for (int i = 0; i < CA_OPTION_COUNT; i++)
        if (added->options[i].rank)
            rules->options[i] = added->options[i];
    for (int i = 0; i < CA_NAMES_COUNT; i++)
        rules->names[i] = ca_names_merge(rules->names[i], added->names[i], pool);
    return rules;
}

const ca_rules *ca_config_follow(const ca_rules *first, const ca_rules *next, apr_pool_t *pool)
{
    if (!first || first == next)
        return next;
    ca_rules *rules = apr_pmemdup(pool, first, sizeof *rules);
    for (int i = 0; i < CA_OPTION_COUNT; i++) {
        const ca_option *later = &next->options[i];
        bool off = i == CA_OPTION_ENABLED && later->rank == CA_SET_IN_SECTION && !later->number;
        if (later->rank > rules->options[i].rank || off)
            rules->options[i] = *later;
    }
    for (int i = 0; i < CA_NAMES_COUNT; i++)
        rules->names[i] = first->names[i].cleared && !next->names[i].cleared
                              ? first->names[i]
                              : ca_names_merge(first->names[i], next->names[i], pool);
    return rules;
}

bool ca_config_same_names(const ca_rules *one, const ca_rules *other)
{
    for (int i = 0; i < CA_NAMES_COUNT; i++)
        if (one->names[i].patterns != other->names[i].patterns ||
            one->names[i].cleared != other->names[i].cleared)
            return false;
    return true;
}

void *ca_config_make_server(apr_pool_t *pool, server_rec *server)
{
    (void)server;
    return apr_pmemdup(pool, &(ca_server){.fast_path = -1, .memory = -1, .push_keeps_fresher = -1},
                       sizeof(ca_server));
}

void *ca_config_merge_server(apr_pool_t *pool, void *main, void *virtual)
{
    const ca_server *base = main;
    ca_server *server = apr_pmemdup(pool, virtual, sizeof *server);
    server->root = server->root ? server->root : base->root;
    server->prefix = server->prefix ? server->prefix : base->prefix;
    server->fast_path = server->fast_path >= 0 ? server->fast_path : base->fast_path;
    server->memory = base->memory;
    server->purge_allow = server->purge_allow ? server->purge_allow : base->purge_allow;
    server->push_allow = server->push_allow ? server->push_allow : base->push_allow;
    server->push_token = server->push_token ? server->push_token : base->push_token;
    if (server->push_keeps_fresher < 0)
        server->push_keeps_fresher = base->push_keeps_fresher;
    server->kiosk_allow = server->kiosk_allow ? server->kiosk_allow : base->kiosk_allow;
    server->in_use |= base->in_use && !server->switched_off;
    return server;
}
