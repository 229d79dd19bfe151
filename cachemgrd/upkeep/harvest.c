#include "cachemgrd/upkeep/harvest.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/catalog/roster.h"

#define ROUND_INTERVAL apr_time_from_sec(1)
#define PAGES_AT_A_TIME 2048

static void harvest_page(ca_daemon *daemon, ca_entry *entry)
{
    if (!entry->stored || !ca_roster_harvest(daemon->roster, entry, daemon->root.index))
        return;
    ca_catalog_put_use(daemon->catalog, entry->name, entry->use);
    if (entry->dormant || entry->ready.place)
        ca_roster_enqueue(daemon->roster, entry, CA_AT_ONCE);
}

void ca_harvest_pass(ca_harvest *harvest, ca_daemon *daemon)
{
    apr_time_t start = ca_daemon_uptime();
    int count = ca_roster_count(daemon->roster);
    if (harvest->position >= count && start >= harvest->next_round)
        *harvest = (ca_harvest){0, start + ROUND_INTERVAL};
    int last = CA_MIN(count, harvest->position + PAGES_AT_A_TIME);
    while (harvest->position < last && ca_daemon_uptime() - start < CA_PASS_TIME)
        harvest_page(daemon, ca_roster_at(daemon->roster, harvest->position++));
}
