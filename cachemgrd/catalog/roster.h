/* The pages that the daemon knows, in memory: their use, their order of eviction, and the two
 * lines in which they wait. Eviction rests on this alone, and so works whatever ails the disk. */
#ifndef CA_ROSTER_H
#define CA_ROSTER_H

#include "cachemgrd/refresh/pace.h"
#include "evict/chain.h"
#include "evict/heap.h"
#include "evict/policy.h"

typedef struct ca_roster ca_roster;

/* There is one for every page, so each byte counts: see docs/performance.md. */
typedef struct ca_entry {
    ca_item item;
    ca_use use;                   /* outlasts the page's slot in the index */
    struct ca_business *business; /* NULL for most pages, most of the time */
    uint32_t slot_hits;           /* the slot's count at the last harvest */
    int position;
    uint16_t parsed;  /* evict/learning.c's */
    uint8_t scan;     /* the mark of the last one that met the page; 0 for none */
    bool stored : 1;  /* it is on disk; else it is only a name to look at */
    bool running : 1; /* it is being regenerated */
    bool dormant : 1; /* a read may change its plan */
    bool untidy : 1;  /* a scan has met a draft of it */
    bool written : 1; /* the journal has named it since the last look */
    bool unsaved : 1; /* the catalog lacks its latest use */
    char name[];
} ca_entry;

/* What a page needs only while it waits in a line, and for a while after a regeneration. */
typedef struct ca_business {
    ca_entry *entry;
    ca_heap_node backlog, ready;
    ca_chain_link unparsed; /* evict/learning.c's */
    ca_pace pace;
} ca_business;

ca_roster *ca_roster_make(const ca_policy *policy, apr_pool_t *pool);
/* Hands every page to another policy, in the order of their last reads and with their hits. */
void ca_roster_adopt(ca_roster *roster, const ca_policy *policy, struct ca_knowledge *knowledge,
                     apr_pool_t *scratch);
/* The policy's state. */
const void *ca_roster_order(const ca_roster *roster);
/* How many reads the policy has been told of, admissions included. */
int64_t ca_roster_reads(const ca_roster *roster);
/* The bytes that the pages may take, for the policies that divide them up. */
void ca_roster_set_capacity(ca_roster *roster, int64_t capacity);

/* NULL if there is none. */
ca_entry *ca_roster_find(const ca_roster *roster, const char *name);
/* Finds the entry, or makes one. */
ca_entry *ca_roster_enter(ca_roster *roster, const char *name);
/* Says that the page is on disk, and takes this room. */
void ca_roster_store(ca_roster *roster, ca_entry *entry, int64_t size, int64_t cost);
/* Frees the entry, unless it is running. The last entry takes its position. */
void ca_roster_forget(ca_roster *roster, ca_entry *entry, bool evicted);

/* Makes it if there is none. It may be freed again whenever the page is not running, is in no line
 * and has no pace. */
ca_business *ca_roster_business(ca_entry *entry);
/* Frees it if that is so, or if the pace has ceased to matter. */
void ca_roster_close_business(ca_entry *entry);
const ca_pace *ca_roster_pace(const ca_entry *entry);

int ca_roster_count(const ca_roster *roster);
ca_entry *ca_roster_at(const ca_roster *roster, int position);
int64_t ca_roster_bytes(const ca_roster *roster);

/* Takes in what the index says of the page's use. Returns whether there was news. */
bool ca_roster_harvest(ca_roster *roster, ca_entry *entry, const ca_index *index);
/* Tells the policy that more is known of the page. */
void ca_roster_reconsider(ca_roster *roster, ca_entry *entry);
/* A policy expects room to be made before it gets a page, but the module stores first. So the
 * newest page is held back until this call, or a later read, or until it is the only one left. */
void ca_roster_admit_newcomer(ca_roster *roster);
ca_entry *ca_roster_victim(ca_roster *roster);
/* Passes over a victim, as if it had been read at `now`. */
void ca_roster_spare(ca_roster *roster, ca_entry *entry, apr_time_t now);

/* The backlog holds the pages to reconcile, earliest `uptime` first, and none before its own. */
#define CA_AT_ONCE 0
void ca_roster_enqueue(ca_roster *roster, ca_entry *entry, apr_time_t uptime);
ca_entry *ca_roster_dequeue(ca_roster *roster, apr_time_t uptime);
bool ca_roster_has_backlog(const ca_roster *roster);
int ca_roster_backlog_length(const ca_roster *roster);

/* The ready pages are those that wait only for their turn to be regenerated. */
void ca_roster_set_ready(ca_roster *roster, ca_entry *entry, bool ready);
bool ca_roster_is_ready(const ca_entry *entry);
ca_entry *ca_roster_hottest_ready(const ca_roster *roster);
const ca_heap *ca_roster_ready(const ca_roster *roster);

#endif
