#include "cachemgrd/replicate/channels.h"

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/replicate/relay.h"
#include "cachemgrd/warehouse/warehouse.h"
#include "cluster/heat.h"
#include "core/hash.h"
#include "core/readers.h"

#define SWEEP_PAUSE apr_time_from_sec(1)
#define PAGES_AT_A_TIME 256

struct ca_channels {
    ca_node *node;
    ca_sender *sender;
    ca_heat *heat;
    apr_time_t next_turn;
    int64_t revision;
    apr_time_t era;
    bool needs_sweep; /* every page must be looked at again */
    apr_time_t next_sweep;
    int unswept; /* the roster's positions below this */
};

static apr_interval_time_t period_of(const ca_node *node)
{
    return apr_time_from_sec(node->config->hot_window) / 2;
}

ca_channels *ca_channels_make(ca_node *node, ca_sender *sender, apr_pool_t *pool)
{
    ca_channels *channels = apr_palloc(pool, sizeof *channels);
    *channels =
        (ca_channels){.node = node,
                      .sender = sender,
                      .heat = ca_heat_make(node->config->hot_kiosks, node->config->hot_users, pool),
                      .next_turn = ca_daemon_uptime() + period_of(node),
                      .needs_sweep = true};
    return channels;
}

void ca_channels_see(ca_channels *channels, const char *name, const ca_page *page, apr_pool_t *pool)
{
    bool has_url = page && page->url.scheme;
    const apr_array_header_t *registered =
        has_url ? ca_warehouse_channels(channels->node->daemon, &page->url, pool)
                : ca_text_list(pool);
    if (!registered) {
        channels->needs_sweep = true;
        return;
    }
    apr_array_header_t *names = apr_array_copy(pool, registered);
    if (has_url && ca_heat_is_hot(channels->heat, name))
        ca_text_push(names, CA_HEAT_CHANNEL);
    ca_text_sort(names);
    if (!ca_sender_show(channels->sender, name, apr_array_pstrcat(pool, names, ' ')))
        channels->needs_sweep = true;
}

static void look_again(const ca_channels *channels, const char *name)
{
    ca_roster *roster = channels->node->daemon->roster;
    ca_roster_enqueue(roster, ca_roster_enter(roster, name), CA_AT_ONCE);
}

/* Kiosks take the reads that would keep the page awake here, and make it worth rebuilding. */
void ca_channels_count_reading(void *context, unsigned kiosk, const ca_reading *reading)
{
    ca_channels *channels = context;
    const ca_daemon *daemon = channels->node->daemon;
    uint64_t id = ca_hash_text(reading->name);
    apr_time_t now = apr_time_now();
    for (int reader = ca_readers_count(reading->readers); reader > 0; reader--)
        ca_index_touch(daemon->root.index, id, now, true);
    if (ca_heat_add(channels->heat, reading->name, kiosk, reading->readers))
        look_again(channels, reading->name);
}

static void let_cool(ca_channels *channels, apr_pool_t *pool)
{
    if (ca_daemon_uptime() < channels->next_turn)
        return;
    channels->next_turn = ca_daemon_uptime() + period_of(channels->node);
    apr_array_header_t *cooled = ca_heat_turn(channels->heat, pool);
    CA_EACH (const char *, name, cooled)
        look_again(channels, *name);
}

static void consider_sweep(ca_channels *channels)
{
    ca_node *node = channels->node;
    int64_t revision = ca_warehouse_revision(node->daemon);
    apr_time_t era = ca_relay_era(node->relay), now = ca_daemon_uptime();
    channels->needs_sweep |= ca_sender_wants_all(channels->sender) ||
                             revision != channels->revision || era != channels->era;
    channels->revision = revision;
    channels->era = era;
    if (!channels->needs_sweep || channels->unswept || now < channels->next_sweep)
        return;
    channels->needs_sweep = false;
    channels->next_sweep = now + SWEEP_PAUSE;
    channels->unswept = ca_roster_count(node->daemon->roster);
}

/* From the end, since the last entry takes the place of one that goes. These wait behind the pages
 * that are urgent. */
bool ca_channels_pass(ca_channels *channels, apr_pool_t *pool)
{
    ca_roster *roster = channels->node->daemon->roster;
    let_cool(channels, pool);
    consider_sweep(channels);
    channels->unswept = CA_MIN(channels->unswept, ca_roster_count(roster));
    apr_time_t now = ca_daemon_uptime();
    for (int count = 0; channels->unswept && count < PAGES_AT_A_TIME; count++)
        ca_roster_enqueue(roster, ca_roster_at(roster, --channels->unswept), now);
    return channels->unswept;
}
