#include "cachemgrd/catalog/roster.h"

#include "cachemgrd/catalog/entries.h"
#include "cachemgrd/log.h"

/* Longer than any wait that a pace imposes, after the last regeneration has been paid for. */
#define PACE_MEMORY apr_time_from_sec(60)

struct ca_roster {
    ca_entries entries;
    const ca_policy *policy;
    ca_setting setting;
    apr_pool_t *order_pool;
    void *order;        /* the policy's state */
    ca_entry *newcomer; /* stored, but not yet the policy's */
    apr_time_t latest;  /* read that the policy knows of */
    int64_t reads;
    ca_heap backlog, ready;
    int64_t bytes;
};

ca_roster *ca_roster_make(const ca_policy *policy, apr_pool_t *pool)
{
    ca_roster *roster = apr_pcalloc(pool, sizeof *roster);
    ca_entries_init(&roster->entries, pool);
    roster->policy = policy;
    roster->setting.capacity = INT64_MAX;
    apr_pool_create(&roster->order_pool, pool);
    roster->order = policy->make(&roster->setting, roster->order_pool);
    ca_heap_init(&roster->backlog, pool);
    ca_heap_init(&roster->ready, pool);
    return roster;
}

static void admit(ca_roster *roster, ca_entry *entry)
{
    roster->latest = CA_MAX(roster->latest, entry->item.last_access);
    roster->reads += 1 + entry->use.hits;
    roster->policy->admit(roster->order, &entry->item);
    if (entry->use.hits)
        roster->policy->touch(roster->order, &entry->item, entry->use.hits);
}

void ca_roster_admit_newcomer(ca_roster *roster)
{
    if (roster->newcomer)
        admit(roster, roster->newcomer);
    roster->newcomer = NULL;
}

/* The newcomer's hits reach the policy with its admission. */
static void touch(ca_roster *roster, ca_entry *entry, int64_t reads)
{
    if (!entry->stored || entry == roster->newcomer)
        return;
    if (roster->newcomer && entry->item.last_access > roster->newcomer->item.last_access)
        ca_roster_admit_newcomer(roster);
    roster->latest = CA_MAX(roster->latest, entry->item.last_access);
    roster->reads += reads;
    roster->policy->touch(roster->order, &entry->item, reads);
}

static void welcome(ca_roster *roster, ca_entry *entry)
{
    if (entry->item.last_access < roster->latest ||
        (roster->newcomer && entry->item.last_access < roster->newcomer->item.last_access)) {
        admit(roster, entry);
        return;
    }
    ca_roster_admit_newcomer(roster);
    roster->newcomer = entry;
}

static int compare_accesses(const void *one, const void *other)
{
    int64_t first = (*(ca_entry *const *)one)->item.last_access;
    int64_t second = (*(ca_entry *const *)other)->item.last_access;
    return (first > second) - (first < second);
}

void ca_roster_adopt(ca_roster *roster, const ca_policy *policy, struct ca_knowledge *knowledge,
                     apr_pool_t *scratch)
{
    size_t count = (size_t)roster->entries.count;
    ca_entry **entries = apr_pmemdup(scratch, roster->entries.list, count * sizeof(ca_entry *));
    qsort(entries, count, sizeof(ca_entry *), compare_accesses);
    apr_pool_clear(roster->order_pool);
    roster->policy = policy;
    roster->setting.knowledge = knowledge;
    roster->reads = 0;
    roster->order = policy->make(&roster->setting, roster->order_pool);
    roster->newcomer = NULL;
    for (ca_entry **entry = entries; entry < entries + count; entry++) {
        (*entry)->item.note = NULL;
        if ((*entry)->stored)
            admit(roster, *entry);
    }
}

const void *ca_roster_order(const ca_roster *roster)
{
    return roster->order;
}

int64_t ca_roster_reads(const ca_roster *roster)
{
    return roster->reads;
}

void ca_roster_set_capacity(ca_roster *roster, int64_t capacity)
{
    roster->setting.capacity = capacity;
}

ca_entry *ca_roster_find(const ca_roster *roster, const char *name)
{
    return ca_entries_find(&roster->entries, name);
}

ca_entry *ca_roster_enter(ca_roster *roster, const char *name)
{
    ca_entry *entry = ca_roster_find(roster, name);
    return entry ? entry : ca_entries_add(&roster->entries, name);
}

void ca_roster_store(ca_roster *roster, ca_entry *entry, int64_t size, int64_t cost)
{
    roster->bytes += size - entry->item.size;
    entry->item.size = size;
    entry->item.cost = cost;
    entry->item.last_access = CA_MAX(entry->item.last_access, entry->use.last_access);
    if (entry->stored)
        touch(roster, entry, 0);
    else
        welcome(roster, entry);
    entry->stored = true;
}

static void leave_lines(ca_roster *roster, ca_business *business)
{
    ca_chain_leave(&business->unparsed);
    ca_heap_remove(&roster->backlog, &business->backlog);
    ca_heap_remove(&roster->ready, &business->ready);
}

void ca_roster_forget(ca_roster *roster, ca_entry *entry, bool evicted)
{
    if (entry == roster->newcomer)
        roster->newcomer = NULL;
    else if (entry->stored)
        roster->policy->forget(roster->order, &entry->item, evicted);
    entry->parsed = 0;
    roster->bytes -= entry->item.size;
    entry->item.size = 0;
    entry->stored = false;
    if (entry->business)
        leave_lines(roster, entry->business);
    if (!entry->running)
        ca_entries_remove(&roster->entries, entry);
}

ca_business *ca_roster_business(ca_entry *entry)
{
    if (!entry->business && !(entry->business = calloc(1, sizeof(ca_business))))
        ca_log_exhaustion(APR_ENOMEM);
    entry->business->entry = entry;
    return entry->business;
}

/* A dormant page may be waiting for a reader because of its pace. */
static bool pace_matters(const ca_entry *entry, const ca_pace *pace)
{
    return pace->started && ((entry->dormant && pace->echoes) ||
                             apr_time_now() < CA_MAX(pace->paid_until, pace->ended) + PACE_MEMORY);
}

void ca_roster_close_business(ca_entry *entry)
{
    ca_business *business = entry->business;
    if (!business || entry->running || business->backlog.place || business->ready.place ||
        business->unparsed.chain || pace_matters(entry, &business->pace))
        return;
    free(business);
    entry->business = NULL;
}

const ca_pace *ca_roster_pace(const ca_entry *entry)
{
    static const ca_pace none;
    return entry->business ? &entry->business->pace : &none;
}

int ca_roster_count(const ca_roster *roster)
{
    return roster->entries.count;
}

ca_entry *ca_roster_at(const ca_roster *roster, int position)
{
    return roster->entries.list[position];
}

int64_t ca_roster_bytes(const ca_roster *roster)
{
    return roster->bytes;
}

bool ca_roster_harvest(ca_roster *roster, ca_entry *entry, const ca_index *index)
{
    ca_use seen = ca_index_use(index, entry->item.id);
    /* A slot that went to another page and came back has started its count again. */
    int64_t reads = seen.hits >= entry->slot_hits ? seen.hits - entry->slot_hits : seen.hits;
    entry->slot_hits = (uint32_t)seen.hits;
    if (!reads && (seen.last_access <= entry->use.last_access ||
                   seen.last_access > apr_time_now() + APR_USEC_PER_SEC))
        return false;
    entry->use.hits += reads;
    entry->use.last_access =
        CA_MIN(CA_MAX(entry->use.last_access, seen.last_access), apr_time_now());
    entry->item.last_access = entry->use.last_access;
    entry->unsaved = true;
    touch(roster, entry, CA_MAX(reads, 1));
    return true;
}

void ca_roster_reconsider(ca_roster *roster, ca_entry *entry)
{
    touch(roster, entry, 0);
}

ca_entry *ca_roster_victim(ca_roster *roster)
{
    ca_item *item = roster->policy->victim(roster->order);
    return item ? CA_OWNER(ca_entry, item, item) : roster->newcomer;
}

void ca_roster_spare(ca_roster *roster, ca_entry *entry, apr_time_t now)
{
    entry->item.last_access = now;
    touch(roster, entry, 1);
}

void ca_roster_enqueue(ca_roster *roster, ca_entry *entry, apr_time_t uptime)
{
    ca_heap_node *node = &ca_roster_business(entry)->backlog;
    if (!node->place || uptime < node->rank)
        ca_heap_place(&roster->backlog, node, uptime);
}

ca_entry *ca_roster_dequeue(ca_roster *roster, apr_time_t uptime)
{
    ca_heap_node *node = ca_heap_first(&roster->backlog);
    if (!node || node->rank > uptime)
        return NULL;
    ca_heap_remove(&roster->backlog, node);
    return CA_OWNER(ca_business, backlog, node)->entry;
}

bool ca_roster_has_backlog(const ca_roster *roster)
{
    return ca_heap_first(&roster->backlog) != NULL;
}

int ca_roster_backlog_length(const ca_roster *roster)
{
    return roster->backlog.count;
}

void ca_roster_set_ready(ca_roster *roster, ca_entry *entry, bool ready)
{
    if (ready) {
        ca_heap_node *node = &ca_roster_business(entry)->ready;
        if (!node->place || node->rank != -entry->use.hits)
            ca_heap_place(&roster->ready, node, -entry->use.hits);
    } else if (entry->business) {
        ca_heap_remove(&roster->ready, &entry->business->ready);
        ca_roster_close_business(entry);
    }
}

bool ca_roster_is_ready(const ca_entry *entry)
{
    return entry->business && entry->business->ready.place;
}

ca_entry *ca_roster_hottest_ready(const ca_roster *roster)
{
    ca_heap_node *node = ca_heap_first(&roster->ready);
    return node ? CA_OWNER(ca_business, ready, node)->entry : NULL;
}

const ca_heap *ca_roster_ready(const ca_roster *roster)
{
    return &roster->ready;
}
