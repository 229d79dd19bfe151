/* The cluster's lines in the daemon's config file. docs/cluster.md describes them. */
#ifndef CA_CLUSTER_CONFIG_H
#define CA_CLUSTER_CONFIG_H

#include <net/if.h>
#include <netinet/in.h>

#include "cachemgrd/replicate/bus.h"
#include "core/config_line.h"

#define CA_MOST_SUBSCRIPTIONS 64

typedef enum {
    CA_ROLE_NONE,
    CA_ROLE_PEER, /* on the bus, but it shares neither notices nor pages */
    CA_ROLE_FARM,
    CA_ROLE_WAREHOUSE,
    CA_ROLE_KIOSK
} ca_role;

/* What becomes of pushed pages when notices may have been missed. */
typedef enum {
    CA_ON_LOSS_BY_ROLE,
    CA_ON_LOSS_KEEP,
    CA_ON_LOSS_PURGE
} ca_on_loss;

/* Each has one value, which is at least 1: name, unit, default, most, meaning. */
#define CA_CLUSTER_NUMBERS(X)                                                                      \
    X(backlog_time, TIME, 86400, 31622400, "how long the broker keeps notices and bundles")        \
    X(backlog_size, SIZE, 256L << 20, 1L << 40, "most bytes that it keeps of each channel")        \
    X(report_interval, TIME, 10, 3600, "time between a node's reports of its state and usage")     \
    X(hot_kiosks, NUMBER, 2, 1024, "kiosks at which a page is read before it is hot")              \
    X(hot_users, NUMBER, 10, 200, "users who read it, at all kiosks together")                     \
    X(hot_window, TIME, 600, 604800, "the time within which they read it")                         \
    X(multicast_rate, SIZE, 1L << 20, 1L << 30, "bytes that the warehouse multicasts a second")    \
    X(multicast_hops, NUMBER, 1, 255, "the time to live of its packets")                           \
    X(multicast_wait, TIME, 3, 3600, "how long a kiosk waits before it asks the broker instead")

/* It holds no pointer, so it can be copied and compared as bytes. */
typedef struct {
    ca_role role;
    ca_on_loss pushed_on_loss;
    ca_identity identity;
    bool has_key, is_mentioned;
    char channels[CA_MOST_SUBSCRIPTIONS][CA_WIRE_NAME_SIZE];
    int channel_count;
    char group[INET6_ADDRSTRLEN], interface[IF_NAMESIZE]; /* empty without multicast */
    int port;
#define X(name, ...) int64_t name;
    CA_CLUSTER_NUMBERS(X)
#undef X
} ca_cluster_config;

/* The parts of a ca_duty. */
extern const ca_config_setting ca_cluster_settings[];
void *ca_cluster_config_make(apr_pool_t *pool);
const char *ca_cluster_config_check(void *data, apr_pool_t *pool);
const char *ca_cluster_config_describe(const void *data, apr_pool_t *pool);

bool ca_cluster_config_subscribes(const ca_cluster_config *config, const char *channel);
bool ca_cluster_config_keeps_pushed(const ca_cluster_config *config);
const char *ca_role_name(ca_role role);

#endif
