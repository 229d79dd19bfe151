#include "cachemgrd/replicate/config.h"

#include <arpa/inet.h>

#include <apr_network_io.h>

#include "core/file.h"

#define KEY_FILE_LIMIT 65536
#define SMALLEST_BACKLOG (1L << 20)
#define MAKE_KEY "make one with: openssl rand -hex 32"

static const char *const roles[] = {"none", "peer", "farm", "warehouse", "kiosk"};

const char *ca_role_name(ca_role role)
{
    return roles[role];
}

static ca_cluster_config *mention(void *data)
{
    ca_cluster_config *config = data;
    config->is_mentioned = true;
    return config;
}

/* Leaves zeros after the text, so that equal configs are equal bytes. */
static bool keep(char *room, size_t size, const char *text)
{
    if (strlen(text) >= size)
        return false;
    memset(room, 0, size);
    memcpy(room, text, strlen(text) + 1);
    return true;
}

static const char *keep_name(char *room, const char *name, apr_pool_t *pool)
{
    if (ca_wire_is_name(name) && keep(room, CA_WIRE_NAME_SIZE, name))
        return NULL;
    return apr_psprintf(pool, "\"%s\" is not a name of 1 to 64 letters, digits, - and _",
                        ca_text_printable(name, pool));
}

static const char *read_role(void *config, const ca_config_line *line)
{
    for (size_t role = CA_ROLE_PEER; role < CA_COUNT(roles); role++)
        if (strcasecmp(line->words[0], roles[role]) == 0) {
            mention(config)->role = (ca_role)role;
            return NULL;
        }
    return ca_config_wrong_form;
}

static const char *read_on_loss(void *config, const ca_config_line *line)
{
    bool keeps = strcasecmp(line->words[0], "keep") == 0;
    mention(config)->pushed_on_loss = keeps ? CA_ON_LOSS_KEEP : CA_ON_LOSS_PURGE;
    return keeps || strcasecmp(line->words[0], "purge") == 0 ? NULL : ca_config_wrong_form;
}

bool ca_cluster_config_keeps_pushed(const ca_cluster_config *config)
{
    return config->pushed_on_loss ? config->pushed_on_loss == CA_ON_LOSS_KEEP
                                  : config->role == CA_ROLE_WAREHOUSE;
}

static const char *read_cluster(void *config, const ca_config_line *line)
{
    return keep_name(mention(config)->identity.cluster, line->words[0], line->pool);
}

static const char *read_node(void *config, const ca_config_line *line)
{
    return keep_name(mention(config)->identity.node, line->words[0], line->pool);
}

/* The words of a line, which commas may separate too. */
static apr_array_header_t *items_of(const ca_config_line *line)
{
    apr_array_header_t *items = ca_text_list(line->pool);
    for (int i = 0; i < line->count; i++)
        apr_array_cat(items, ca_text_split(line->words[i], ",", line->pool));
    return items;
}

static const char *read_brokers(void *config, const ca_config_line *line)
{
    ca_identity *identity = &mention(config)->identity;
    apr_array_header_t *urls = items_of(line);
    if (urls->nelts > CA_BUS_MOST_BROKERS)
        return "at most " APR_STRINGIFY(CA_BUS_MOST_BROKERS) " brokers can be named";
    memset(identity->brokers, 0, sizeof identity->brokers);
    for (int i = 0; i < urls->nelts; i++) {
        const char *url = APR_ARRAY_IDX(urls, i, const char *);
        bool known =
            !strstr(url, "://") || ca_text_starts(url, "nats://") || ca_text_starts(url, "tls://");
        if (!known || ca_text_ends(url, "/") ||
            !keep(identity->brokers[i], sizeof identity->brokers[i], url))
            return ca_config_wrong_form;
    }
    return NULL;
}

static const char *read_authorities(void *config, const ca_config_line *line)
{
    ca_identity *identity = &mention(config)->identity;
    const char *path = ca_config_line_path(line, line->words[0]);
    if (access(path, R_OK) != 0)
        return apr_psprintf(line->pool, "cannot read %s: %s", ca_text_printable(path, line->pool),
                            ca_file_error(errno, line->pool));
    return keep(identity->authorities, sizeof identity->authorities, path) ? NULL
                                                                           : "the path is too long";
}

static const char *load_key(const char *path, ca_seal_key *key, apr_pool_t *pool)
{
    char *data = NULL;
    size_t size = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK); /* it may be a link */
    if (descriptor < 0)
        return ca_file_error(errno, pool);
    apr_status_t status = ca_file_drain(descriptor, KEY_FILE_LIMIT, &data, &size, pool);
    close(descriptor);
    return status ? ca_file_error(status, pool)
                  : ca_seal_make_key((ca_bytes){data, size}, key, pool);
}

static const char *read_key(void *data, const ca_config_line *line)
{
    ca_cluster_config *config = mention(data);
    const char *path = ca_config_line_path(line, line->words[0]);
    const char *error = load_key(path, &config->identity.key, line->pool);
    config->has_key = !error;
    return error ? apr_psprintf(line->pool, "cannot use the key in %s: %s; " MAKE_KEY,
                                ca_text_printable(path, line->pool), error)
                 : NULL;
}

bool ca_cluster_config_subscribes(const ca_cluster_config *config, const char *channel)
{
    for (int i = 0; i < config->channel_count; i++)
        if (strcmp(config->channels[i], channel) == 0)
            return true;
    return false;
}

static const char *add_channel(ca_cluster_config *config, const char *name, apr_pool_t *pool)
{
    if (ca_cluster_config_subscribes(config, name))
        return NULL;
    if (config->channel_count == CA_MOST_SUBSCRIPTIONS)
        return "a kiosk subscribes to " APR_STRINGIFY(CA_MOST_SUBSCRIPTIONS) " channels at most";
    return keep_name(config->channels[config->channel_count++], name, pool);
}

static const char *read_channels(void *config, const ca_config_line *line)
{
    const char *error = NULL;
    apr_array_header_t *names = items_of(line);
    CA_EACH (const char *, name, names)
        error = error ? error : add_channel(mention(config), *name, line->pool);
    return error;
}

static bool is_group(const char *address)
{
    struct in_addr old;
    struct in6_addr new;
    if (inet_pton(AF_INET, address, &old) == 1)
        return IN_MULTICAST(ntohl(old.s_addr));
    return inet_pton(AF_INET6, address, &new) == 1 && IN6_IS_ADDR_MULTICAST(&new);
}

static const char *read_multicast(void *data, const ca_config_line *line)
{
    ca_cluster_config *config = mention(data);
    char *group = NULL, *zone = NULL;
    apr_port_t port = 0;
    if (apr_parse_addr_port(&group, &zone, &port, line->words[0], line->pool) || !group || !port ||
        !keep(config->interface, sizeof config->interface, line->count > 1 ? line->words[1] : ""))
        return ca_config_wrong_form;
    config->port = port;
    return is_group(group) && keep(config->group, sizeof config->group, group)
               ? NULL
               : "the address is not a multicast group, as 239.1.2.3 is";
}

static bool to_count(const char *text, int64_t *count)
{
    char *end = NULL;
    *count = apr_strtoi64(text, &end, 10);
    return apr_isdigit(*text) && !*end;
}

#define READ_TIME ca_text_to_seconds
#define READ_SIZE ca_text_to_bytes
#define READ_NUMBER to_count

static const char *read_number(const ca_config_line *line, bool (*convert)(const char *, int64_t *),
                               int64_t most, int64_t *number)
{
    if (!convert(apr_pstrcat(line->pool, line->words[0], line->count > 1 ? " " : NULL,
                             line->count > 1 ? line->words[1] : NULL, NULL),
                 number))
        return ca_config_wrong_form;
    return *number >= 1 && *number <= most
               ? NULL
               : apr_psprintf(line->pool, "it must be from 1 to %" APR_INT64_T_FMT, most);
}

#define X(name, unit, usual, most, meaning)                                                        \
    static const char *read_##name(void *config, const ca_config_line *line)                       \
    {                                                                                              \
        return read_number(line, READ_##unit, most, &mention(config)->name);                       \
    }
CA_CLUSTER_NUMBERS(X)
#undef X

#define X(name, unit, usual, most, meaning) {#name, 1, 2, read_##name, #unit, meaning},
const ca_config_setting ca_cluster_settings[] = {
    {"cluster_role", 1, 1, read_role, "farm|warehouse|kiosk|peer",
     "this server's part in a cluster; without it there is none"},
    {"cluster_broker", 1, CA_BUS_MOST_BROKERS, read_brokers, "nats://HOST:PORT...",
     "the NATS servers; tls:// for TLS, and USER:PASSWORD@ before the host to log in"},
    {"cluster_broker_ca", 1, 1, read_authorities, "FILE",
     "the certificates that vouch for a tls:// broker"},
    {"cluster_key", 1, 1, read_key, "FILE", "the secret that all nodes share"},
    {"cluster_name", 1, 1, read_cluster, "NAME", "tells clusters on one broker apart"},
    {"cluster_node", 1, 1, read_node, "NAME", "this node's name; by default the machine's"},
    {"subscribe", 1, CA_MOST_SUBSCRIPTIONS, read_channels, "CHANNEL...",
     "the channels that a kiosk receives; hot has the pages that are popular"},
    {"multicast", 1, 2, read_multicast, "GROUP:PORT [INTERFACE]",
     "where the warehouse sends bundles, and a kiosk listens for them"},
    {"pushed_on_loss", 1, 1, read_on_loss, "keep|purge",
     "what becomes of pushed pages when notices may have been missed"},
    CA_CLUSTER_NUMBERS(X){0}};
#undef X

void *ca_cluster_config_make(apr_pool_t *pool)
{
    ca_cluster_config *config = apr_pcalloc(pool, sizeof *config);
    keep_name(config->identity.cluster, "main", pool);
#define X(name, unit, usual, ...) config->name = usual;
    CA_CLUSTER_NUMBERS(X)
#undef X
    return config;
}

static bool name_after_machine(ca_identity *identity, apr_pool_t *pool)
{
    char name[256] = "";
    gethostname(name, sizeof name - 1);
    name[strcspn(name, ".")] = '\0';
    return !keep_name(identity->node, name, pool);
}

const char *ca_cluster_config_check(void *data, apr_pool_t *pool)
{
    ca_cluster_config *config = data;
    if (!config->role)
        return config->is_mentioned ? "the cluster's settings need a cluster_role" : NULL;
    if (!*config->identity.brokers[0])
        return "cluster_role needs a cluster_broker, such as nats://10.0.0.1:4222";
    if (!config->has_key)
        return "cluster_role needs a cluster_key, a file with the nodes' secret; " MAKE_KEY;
    if (!*config->identity.node && !name_after_machine(&config->identity, pool))
        return "the machine's name cannot be a node's; set cluster_node";
    if (config->channel_count && config->role != CA_ROLE_KIOSK)
        return "only a kiosk can subscribe";
    if (*config->group && config->role < CA_ROLE_WAREHOUSE)
        return "only a warehouse or a kiosk uses multicast";
    if (config->pushed_on_loss && config->role != CA_ROLE_FARM && config->role != CA_ROLE_WAREHOUSE)
        return "pushed_on_loss is for a warehouse or a farm's node";
    return config->backlog_size < SMALLEST_BACKLOG ? "backlog_size must be at least 1M" : NULL;
}

static const char *describe_brokers(const ca_identity *identity, apr_pool_t *pool)
{
    const char *text = "cluster_broker";
    for (int i = 0; i < CA_BUS_MOST_BROKERS && *identity->brokers[i]; i++) {
        const char *url = identity->brokers[i], *login_end = strrchr(url, '@');
        const char *scheme = ca_text_starts(url, "tls://") ? "tls://" : "nats://";
        text = apr_pstrcat(pool, text, " ", login_end ? scheme : url, login_end ? "..." : NULL,
                           login_end, NULL);
    }
    return text;
}

const char *ca_cluster_config_describe(const void *data, apr_pool_t *pool)
{
    const ca_cluster_config *config = data;
    if (!config->role)
        return "";
    const char *text = apr_psprintf(
        pool, "cluster_role %s\ncluster_name %s\ncluster_node %s\n%s\n", roles[config->role],
        config->identity.cluster, config->identity.node, describe_brokers(&config->identity, pool));
    for (int i = 0; i < config->channel_count; i++)
        text = apr_pstrcat(pool, text, "subscribe ", config->channels[i], "\n", NULL);
    if (*config->group)
        text = apr_psprintf(pool,
                            strchr(config->group, ':') ? "%smulticast [%s]:%d %s\n"
                                                       : "%smulticast %s:%d %s\n",
                            text, config->group, config->port, config->interface);
    if (config->role == CA_ROLE_FARM || config->role == CA_ROLE_WAREHOUSE)
        text = apr_psprintf(pool, "%spushed_on_loss %s\n", text,
                            ca_cluster_config_keeps_pushed(config) ? "keep" : "purge");
#define X(name, ...)                                                                               \
    text = apr_psprintf(pool, "%s" #name " %" APR_INT64_T_FMT "\n", text, config->name);
    CA_CLUSTER_NUMBERS(X)
#undef X
    return text;
}
