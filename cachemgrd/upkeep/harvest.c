#include "cachemgrd/upkeep/harvest.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/catalog/roster.h"

#define ROUND_INTERVAL apr_time_from_sec(1)
#define PAGES_AT_A_TIME 2048
#define PAGES_BETWEEN_CLOCKS 16
/* An eighth of the index's slots. A page loses its slot once four others of its set have been read
 * after it, which within this many reads befalls one in thousands. */
#define READS_A_ROUND (1 << 17)

typedef void visitor(ca_daemon *daemon, ca_entry *entry);

static void reap(ca_daemon *daemon, ca_entry *entry)
{
    if (entry->stored && ca_roster_harvest(daemon->roster, entry, daemon->root.index) &&
        (entry->dormant || ca_roster_is_ready(entry)))
        ca_roster_enqueue(daemon->roster, entry, CA_AT_ONCE);
}

static void put_away(ca_daemon *daemon, ca_entry *entry)
{
    if (entry->unsaved)
        ca_catalog_put_use(daemon->catalog, entry->name, entry->use);
    entry->unsaved = false;
    ca_roster_close_business(entry);
}

/* Returns how many pages it visited. */
static int go_on(ca_round *round, int64_t most, visitor *visit, ca_daemon *daemon)
{
    apr_time_t start = ca_daemon_uptime();
    int count = ca_roster_count(daemon->roster), done = 0;
    if (round->position >= count && start >= round->next)
        *round = (ca_round){0, start + ROUND_INTERVAL};
    while (round->position < count && done < most &&
           (++done % PAGES_BETWEEN_CLOCKS || ca_daemon_uptime() - start < CA_PASS_TIME))
        visit(daemon, ca_roster_at(daemon->roster, round->position++));
    return done;
}

/* The share of a round that the requests since the last pass call for, in pages. */
static int64_t new_debt(ca_harvest *harvest, const ca_daemon *daemon)
{
    uint64_t reads = (uint64_t)ca_index_counter(daemon->root.index, CA_COUNTER_HITS) +
                     (uint64_t)ca_index_counter(daemon->root.index, CA_COUNTER_MISSES);
    int64_t new_reads = (int64_t)CA_MIN(reads - harvest->reads, READS_A_ROUND);
    harvest->reads = reads;
    return new_reads * ca_roster_count(daemon->roster) / READS_A_ROUND;
}

void ca_harvest_pass(ca_harvest *harvest, ca_daemon *daemon)
{
    int64_t debt = harvest->debt + new_debt(harvest, daemon);
    debt = CA_MAX(CA_MIN(debt, ca_roster_count(daemon->roster)), PAGES_AT_A_TIME);
    harvest->debt = debt - go_on(&harvest->reaping, debt, reap, daemon);
    go_on(&harvest->saving, PAGES_AT_A_TIME, put_away, daemon);
}
