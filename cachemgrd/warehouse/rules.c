#include "cachemgrd/warehouse/rules.h"

#include <apr_network_io.h>

#include "core/limit.h"

static const ca_cycle_limits usual = {.usual = 3600, .shortest = 10, .longest = 86400};

static const char *read_time(const ca_config_line *line, int64_t *seconds)
{
    const char *text = apr_pstrcat(line->pool, line->words[0], line->count > 1 ? " " : NULL,
                                   line->count > 1 ? line->words[1] : NULL, NULL);
    bool valid =
        ca_text_to_seconds(text, seconds) && *seconds >= 1 && *seconds <= CA_LIMIT_INTERVAL;
    return valid ? NULL : "write a time from 1s to 366d, such as 10m";
}

static const char *read_usual(void *rules, const ca_config_line *line)
{
    return read_time(line, &((ca_warehouse_rules *)rules)->cycle.usual);
}

static const char *read_shortest(void *rules, const ca_config_line *line)
{
    return read_time(line, &((ca_warehouse_rules *)rules)->cycle.shortest);
}

static const char *read_longest(void *rules, const ca_config_line *line)
{
    return read_time(line, &((ca_warehouse_rules *)rules)->cycle.longest);
}

static const char *read_origin(void *rules, const ca_config_line *line)
{
    const char *host = ca_url_authority(line->words[0], "http", line->pool);
    char *address = NULL, *scope = NULL;
    apr_port_t port = 0;
    if (!host || !ca_url_authority(line->words[1], "http", line->pool) ||
        apr_parse_addr_port(&address, &scope, &port, line->words[1], line->pool) || !address ||
        !port)
        return ca_config_wrong_form;
    apr_table_setn(((ca_warehouse_rules *)rules)->origins, ca_url_host(host, line->pool),
                   line->words[1]);
    return NULL;
}

const ca_config_setting ca_warehouse_settings[] = {
    {"warehouse_cycle", 1, 2, read_usual, "TIME",
     "how often a registered object that says nothing is fetched; 1h by default"},
    {"warehouse_shortest", 1, 2, read_shortest, "TIME",
     "the shortest guessed cycle, and the first wait after a failure; 10s by default"},
    {"warehouse_longest", 1, 2, read_longest, "TIME",
     "the longest guessed cycle, and the ceiling of waits after failures; 1d by default"},
    {"warehouse_origin", 2, 2, read_origin, "HOST ADDRESS:PORT",
     "fetch this host's registered URLs from that server, whatever DNS says"},
    {NULL}};

void *ca_warehouse_rules_make(apr_pool_t *pool)
{
    ca_warehouse_rules rules = {usual, apr_table_make(pool, 1)};
    return apr_pmemdup(pool, &rules, sizeof rules);
}

const char *ca_warehouse_rules_check(void *rules, apr_pool_t *pool)
{
    const ca_cycle_limits *cycle = &((ca_warehouse_rules *)rules)->cycle;
    (void)pool;
    return cycle->shortest > cycle->longest
               ? "warehouse_shortest must not be longer than warehouse_longest"
               : NULL;
}

const char *ca_warehouse_rules_describe(const void *rules, apr_pool_t *pool)
{
    const ca_warehouse_rules *own = rules;
    const char *text = "";
    if (memcmp(&own->cycle, &usual, sizeof usual) != 0)
        text = apr_psprintf(
            pool, "warehouse_cycle %ld\nwarehouse_shortest %ld\nwarehouse_longest %ld\n",
            (long)own->cycle.usual, (long)own->cycle.shortest, (long)own->cycle.longest);
    CA_EACH_HEADER (origin, own->origins)
        text = apr_psprintf(pool, "%swarehouse_origin %s %s\n", text, origin->key, origin->val);
    return text;
}
