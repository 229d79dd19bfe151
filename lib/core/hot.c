#include "core/hot.h"

#include <stdatomic.h>

#include "core/date.h"
#include "core/esi.h"
#include "core/hash.h"
#include "core/store.h"

#define WAYS 4
#define ENTRY_ROOM 16384              /* a pool, the metadata and its tables */
#define TRUST apr_time_from_msec(500) /* how long files are taken to be as they were */

/* A slot's state is 0 while it is free, else TAKEN plus the number of its users. Only a LIVE slot
 * gains users, so the last user of one that is not may free its entry. */
#define TAKEN (1U << 30)
#define LIVE (1U << 31)

typedef struct slot slot;

typedef struct {
    ca_copy copy; /* first, so that a copy is its entry */
    ca_hot *hot;
    slot *slot; /* NULL if one request has it to itself */
    apr_pool_t *pool;
    int64_t room;
    ca_reach reach;
    uint64_t generation;
    _Atomic uint64_t clean_epoch; /* one at which no stamp had reached it */
    _Atomic apr_time_t verified, reminded;
} entry;

struct slot {
    atomic_uint state;
    atomic_bool used; /* since the hand last passed */
    _Atomic uint64_t id;
    entry *entry;
};

struct ca_hot {
    const ca_root *root;
    int64_t budget;
    _Atomic int64_t spent;
    size_t count; /* a power of two */
    atomic_size_t hand;
    slot *slots;
};

static bool acquire(slot *which)
{
    unsigned state = which->state;
    while (state & LIVE)
        if (atomic_compare_exchange_weak(&which->state, &state, state + 1))
            return true;
    return false;
}

static apr_status_t release(void *data)
{
    entry *held = data;
    slot *home = held->slot;
    if (home && atomic_fetch_sub(&home->state, 1) != TAKEN + 1)
        return APR_SUCCESS;
    apr_pool_destroy(held->pool);
    if (home)
        home->state = 0;
    return APR_SUCCESS;
}

/* Gives up a reference, and lets nobody else have one. */
static void retire(entry *held)
{
    if (atomic_fetch_and(&held->slot->state, ~LIVE) & LIVE)
        held->hot->spent -= held->room;
    release(held);
}

static void evict(slot *which)
{
    if (acquire(which))
        retire(which->entry);
}

static apr_status_t evict_all(void *data)
{
    ca_hot *hot = data;
    for (size_t i = 0; i < hot->count; i++)
        evict(&hot->slots[i]);
    return APR_SUCCESS;
}

ca_hot *ca_hot_make(const ca_root *root, int64_t budget, apr_pool_t *pool)
{
    ca_hot *hot = apr_pcalloc(pool, sizeof *hot);
    hot->root = root;
    hot->budget = budget;
    for (hot->count = WAYS; (int64_t)hot->count < budget / ENTRY_ROOM;)
        hot->count *= 2;
    hot->slots = apr_pcalloc(pool, hot->count * sizeof(slot));
    apr_pool_cleanup_register(pool, hot, evict_all, apr_pool_cleanup_null);
    return hot;
}

static slot *set_of(const ca_hot *hot, uint64_t id)
{
    return &hot->slots[id * WAYS & (hot->count - 1)];
}

static bool is_current(entry *held, apr_time_t now, apr_pool_t *pool)
{
    const ca_root *root = held->hot->root;
    if (held->generation != ca_index_generation(root->index, held->copy.id))
        return false;
    if (llabs(now - held->verified) < TRUST)
        return true;
    if (!ca_store_is_current(root, &held->copy.page, pool))
        return false;
    held->clean_epoch = 0;
    held->verified = now;
    return true;
}

static entry *find(ca_hot *hot, const char *name, uint64_t id, apr_time_t now, apr_pool_t *pool)
{
    slot *set = set_of(hot, id);
    for (slot *way = set; way < set + WAYS; way++) {
        if (way->id != id || !acquire(way))
            continue;
        if (strcmp(way->entry->copy.page.name, name) == 0 && is_current(way->entry, now, pool)) {
            atomic_store_explicit(&way->used, true, memory_order_relaxed);
            return way->entry;
        }
        retire(way->entry);
    }
    return NULL;
}

static bool read_files(entry *made, const char *name)
{
    const ca_root *root = made->hot->root;
    ca_page *page = &made->copy.page;
    made->generation = ca_index_generation(root->index, made->copy.id);
    if (ca_store_load(root, name, page, made->pool) != APR_SUCCESS)
        return false;
    made->copy.intact = ca_store_read_bodies(
        root, page, page->listener ? CA_HOT_LARGEST_BODY : CA_LIMIT_SEED, made->pool);
    return true;
}

/* Files that disagree may be halfway through a change, which ends when its lock is free. */
static bool read_page(entry *made, const char *name)
{
    ca_lock lock;
    bool found = read_files(made, name);
    if (found && !made->copy.intact && ca_store_lock(made->hot->root, name, &lock) == APR_SUCCESS) {
        found = read_files(made, name);
        ca_lock_release(&lock);
    }
    return found;
}

static int64_t room_of(const ca_page *page)
{
    int64_t room = ENTRY_ROOM;
    CA_EACH (const char *, tag, page->tags)
        room += 64 + 2 * (int64_t)strlen(*tag);
    for (int encoding = 0; encoding < CA_ENCODING_COUNT; encoding++)
        room += page->bodies[encoding].data ? page->bodies[encoding].size : 0;
    return room;
}

static entry *load(ca_hot *hot, const char *name, uint64_t id, apr_time_t now)
{
    apr_pool_t *pool = NULL;
    if (apr_pool_create_unmanaged(&pool) != APR_SUCCESS)
        return NULL;
    entry *made = apr_palloc(pool, sizeof *made);
    *made = (entry){.copy.id = id, .hot = hot, .pool = pool, .verified = now};
    if (!read_page(made, name)) {
        apr_pool_destroy(pool);
        return NULL;
    }
    const ca_page *page = &made->copy.page;
    ca_reach_make(&made->reach, &page->url, page->tags, pool);
    made->copy.last_modified = ca_date_format(page->last_modified, pool);
    made->room = room_of(page);
    ca_esi_prepare(&made->copy.page);
    return made;
}

/* The clock algorithm: a slot is evicted when the hand finds it unused for the second time. */
static void age(slot *which)
{
    if (!atomic_exchange(&which->used, false))
        evict(which);
}

static slot *claim(slot *set)
{
    for (int turn = 0; turn < 3 * WAYS; turn++) {
        unsigned vacant = 0;
        slot *way = &set[turn % WAYS];
        if (turn >= WAYS)
            age(way);
        if (atomic_compare_exchange_strong(&way->state, &vacant, TAKEN + 1))
            return way;
    }
    return NULL;
}

static void share(ca_hot *hot, entry *made)
{
    for (size_t turn = 0; hot->spent + made->room > hot->budget && turn < 2 * hot->count; turn++)
        age(&hot->slots[hot->hand++ & (hot->count - 1)]);
    if (!(made->slot = claim(set_of(hot, made->copy.id))))
        return;
    made->slot->entry = made;
    made->slot->id = made->copy.id;
    hot->spent += made->room;
    made->slot->state |= LIVE;
}

const ca_copy *ca_hot_get(ca_hot *hot, const char *name, apr_time_t now, apr_pool_t *holder)
{
    uint64_t id = ca_hash_text(name);
    entry *held = find(hot, name, id, now, holder);
    if (!held && (held = load(hot, name, id, now)) && held->copy.intact &&
        held->room <= hot->budget)
        share(hot, held);
    if (!held)
        return NULL;
    apr_pool_cleanup_register(holder, held, release, apr_pool_cleanup_null);
    return &held->copy;
}

ca_stamps ca_hot_stamps(ca_hot *hot, const ca_copy *copy)
{
    entry *held = (entry *)copy;
    uint64_t epoch = ca_stamp_epoch(hot->root->index);
    if (epoch && epoch == held->clean_epoch)
        return (ca_stamps){0, 0};
    ca_stamps stamps = ca_standing_stamps(hot->root->index, &copy->page, &held->reach);
    if (!stamps.purged && !stamps.changed)
        held->clean_epoch = epoch;
    return stamps;
}

bool ca_hot_may_remind(const ca_copy *copy, apr_time_t now)
{
    entry *held = (entry *)copy;
    apr_time_t last = held->reminded;
    return llabs(now - last) >= apr_time_from_sec(1) &&
           atomic_compare_exchange_strong(&held->reminded, &last, now);
}
