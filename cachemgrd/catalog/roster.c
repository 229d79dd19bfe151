#include "cachemgrd/catalog/roster.h"

#include <apr_hash.h>

#include "cachemgrd/log.h"
#include "core/hash.h"

struct ca_roster {
    apr_hash_t *by_name;
    apr_array_header_t *entries;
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

/* Visitors choose the names, and colliding ones are easy to make for APR's own hash. */
static unsigned hash_name(const char *name, apr_ssize_t *length)
{
    *length = (apr_ssize_t)strlen(name);
    return (unsigned)ca_hash_text(name);
}

static apr_status_t free_entries(void *data)
{
    const ca_roster *roster = data;
    CA_EACH (ca_entry *, entry, roster->entries)
        free(*entry);
    return APR_SUCCESS;
}

ca_roster *ca_roster_make(const ca_policy *policy, apr_pool_t *pool)
{
    ca_roster *roster = apr_pcalloc(pool, sizeof *roster);
    roster->by_name = apr_hash_make_custom(pool, hash_name);
    roster->entries = apr_array_make(pool, 64, sizeof(ca_entry *));
    roster->policy = policy;
    roster->setting.capacity = INT64_MAX;
    apr_pool_create(&roster->order_pool, pool);
    roster->order = policy->make(&roster->setting, roster->order_pool);
    ca_heap_init(&roster->backlog, pool);
    ca_heap_init(&roster->ready, pool);
    apr_pool_cleanup_register(pool, roster, free_entries, apr_pool_cleanup_null);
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
    apr_array_header_t *entries = apr_array_copy(scratch, roster->entries);
    qsort(entries->elts, (size_t)entries->nelts, sizeof(ca_entry *), compare_accesses);
    apr_pool_clear(roster->order_pool);
    roster->policy = policy;
    roster->setting.knowledge = knowledge;
    roster->reads = 0;
    roster->order = policy->make(&roster->setting, roster->order_pool);
    roster->newcomer = NULL;
    CA_EACH (ca_entry *, entry, entries) {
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
    return apr_hash_get(roster->by_name, name, APR_HASH_KEY_STRING);
}

ca_entry *ca_roster_enter(ca_roster *roster, const char *name)
{
    ca_entry *entry = ca_roster_find(roster, name);
    if (entry)
        return entry;
    size_t size = strlen(name) + 1;
    if (!(entry = calloc(1, sizeof *entry + size)))
        ca_log_exhaustion(APR_ENOMEM);
    memcpy(entry->name, name, size);
    entry->item.id = ca_hash_text(name);
    entry->position = roster->entries->nelts;
    APR_ARRAY_PUSH(roster->entries, ca_entry *) = entry;
    apr_hash_set(roster->by_name, entry->name, APR_HASH_KEY_STRING, entry);
    return entry;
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

void ca_roster_forget(ca_roster *roster, ca_entry *entry, bool evicted)
{
    if (entry == roster->newcomer)
        roster->newcomer = NULL;
    else if (entry->stored)
        roster->policy->forget(roster->order, &entry->item, evicted);
    ca_chain_leave(&entry->unparsed);
    entry->parsed = 0;
    roster->bytes -= entry->item.size;
    entry->item.size = 0;
    entry->stored = false;
    ca_heap_remove(&roster->backlog, &entry->backlog);
    ca_heap_remove(&roster->ready, &entry->ready);
    if (entry->running)
        return;
    ca_entry *last = *(ca_entry **)apr_array_pop(roster->entries);
    last->position = entry->position;
    APR_ARRAY_IDX(roster->entries, last->position, ca_entry *) = last;
    apr_hash_set(roster->by_name, entry->name, APR_HASH_KEY_STRING, NULL);
    free(entry);
}

int ca_roster_count(const ca_roster *roster)
{
    return roster->entries->nelts;
}

ca_entry *ca_roster_at(const ca_roster *roster, int position)
{
    return APR_ARRAY_IDX(roster->entries, position, ca_entry *);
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
    entry->slot_hits = seen.hits;
    if (!reads && (seen.last_access <= entry->use.last_access ||
                   seen.last_access > apr_time_now() + APR_USEC_PER_SEC))
        return false;
    entry->use.hits += reads;
    entry->use.last_access =
        CA_MIN(CA_MAX(entry->use.last_access, seen.last_access), apr_time_now());
    entry->item.last_access = entry->use.last_access;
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
    if (!entry->backlog.place || uptime < entry->backlog.rank)
        ca_heap_place(&roster->backlog, &entry->backlog, uptime);
}

ca_entry *ca_roster_dequeue(ca_roster *roster, apr_time_t uptime)
{
    ca_heap_node *node = ca_heap_first(&roster->backlog);
    if (!node || node->rank > uptime)
        return NULL;
    ca_heap_remove(&roster->backlog, node);
    return CA_OWNER(ca_entry, backlog, node);
}

bool ca_roster_has_backlog(const ca_roster *roster)
{
    return ca_heap_first(&roster->backlog) != NULL;
}

void ca_roster_set_ready(ca_roster *roster, ca_entry *entry, bool ready)
{
    if (!ready)
        ca_heap_remove(&roster->ready, &entry->ready);
    else if (!entry->ready.place || entry->ready.rank != -entry->use.hits)
        ca_heap_place(&roster->ready, &entry->ready, -entry->use.hits);
}

ca_entry *ca_roster_hottest_ready(const ca_roster *roster)
{
    ca_heap_node *node = ca_heap_first(&roster->ready);
    return node ? CA_OWNER(ca_entry, ready, node) : NULL;
}

const ca_heap *ca_roster_ready(const ca_roster *roster)
{
    return &roster->ready;
}
