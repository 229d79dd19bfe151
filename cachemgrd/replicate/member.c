#include "cachemgrd/replicate/member.h"

#include <sys/stat.h>

#include "cachemgrd/log.h"
#include "cachemgrd/replicate/bell.h"
#include "cachemgrd/replicate/relay.h"
#include "cachemgrd/replicate/status.h"
#include "cachemgrd/replicate/supply.h"
#include "core/outbox.h"

#define UPKEEP_PAUSE apr_time_from_msec(100)

/* Again and again, since the root may be emptied. */
static void keep_up(ca_member *member, apr_pool_t *pool)
{
    member->next_upkeep = ca_daemon_uptime() + UPKEEP_PAUSE;
    mkdir(ca_node_file(&member->node, "", pool), 0700);
    ca_outbox_open(member->node.root, pool);
    if (member->usage)
        ca_usage_keep_counting(member->usage, pool);
}

static bool start_warehouse(ca_member *member, apr_pool_t *pool)
{
    ca_node *node = &member->node;
    ca_ledger *ledger = ca_ledger_open(node, pool);
    member->sender = ca_sender_start(node, ledger, member->multicast, pool);
    member->supplier = ca_supply_start(node, ledger, pool);
    member->channels = ca_channels_make(node, member->sender, pool);
    return member->sender && member->supplier;
}

static bool start_parts(ca_member *member, apr_pool_t *pool)
{
    ca_node *node = &member->node;
    const ca_cluster_config *config = node->config;
    if (!(node->control = ca_bus_open(&config->identity, pool)) ||
        !(node->relay = ca_relay_start(node, pool)))
        return false;
    if (config->role != CA_ROLE_KIOSK)
        member->reports = ca_reports_listen(node, pool);
    if (config->role == CA_ROLE_FARM)
        return true;
    if (!(node->bulk = ca_bus_open(&config->identity, pool)))
        return false;
    int bell = ca_bell_make(pool);
    if (*config->group)
        member->multicast = ca_multicast_start(node, bell, pool);
    if (config->role == CA_ROLE_WAREHOUSE)
        return start_warehouse(member, pool);
    member->usage = ca_usage_make(node->daemon, pool);
    member->kiosk = ca_kiosk_start(node, member->multicast, bell, pool);
    return member->kiosk;
}

ca_member *ca_member_start(ca_daemon *daemon, const ca_cluster_config *config)
{
    apr_pool_t *pool = NULL;
    apr_pool_create_ex(&pool, NULL, ca_log_exhaustion, NULL);
    ca_member *member = apr_pcalloc(pool, sizeof *member);
    member->pool = pool;
    member->node.daemon = daemon;
    member->node.root = &daemon->root;
    member->node.config = config;
    pthread_mutex_init(&member->node.mutex, NULL);
    keep_up(member, pool);
    if (start_parts(member, pool)) {
        keep_up(member, pool);
        return member;
    }
    ca_member_stop(member);
    return NULL;
}

void ca_member_stop(ca_member *member)
{
    if (!member)
        return;
    ca_bus_close(member->node.control);
    ca_bus_close(member->node.bulk);
    ca_multicast_stop(member->multicast);
    ca_kiosk_stop(member->kiosk);
    ca_sender_stop(member->sender);
    ca_worker_stop(member->supplier);
    ca_relay_stop(member->node.relay);
    apr_pool_destroy(member->pool);
}

/* True while a kiosk's usage is still being gathered. */
static bool report(ca_member *member, apr_pool_t *pool)
{
    ca_node *node = &member->node;
    if (member->sender || ca_daemon_uptime() < member->next_report ||
        !ca_bus_connection(node->control))
        return false;
    const apr_array_header_t *readings = member->usage ? ca_usage_gather(member->usage) : NULL;
    if (member->usage && !readings)
        return true;
    member->next_report = ca_daemon_uptime() + apr_time_from_sec(node->config->report_interval);
    ca_reports_send(node, ca_status_summarise(member), readings, pool);
    return false;
}

bool ca_member_pass(ca_member *member, apr_pool_t *pool)
{
    if (ca_daemon_uptime() >= member->next_upkeep)
        keep_up(member, pool);
    bool busy = report(member, pool);
    if (member->reports)
        busy |=
            ca_reports_read(member->reports, member->channels ? ca_channels_count_reading : NULL,
                            member->channels, pool);
    if (member->channels)
        busy |= ca_channels_pass(member->channels, pool);
    return busy;
}
