#include "core/index_layout.h"

#define USE_WAYS 4
#define HEARTBEAT_PATIENCE apr_time_from_sec(3)
/* A slow request's `now` lies behind the last beat; a beat further ahead than this is damage. */
#define HEARTBEAT_LEAD apr_time_from_sec(3600)
#define SETTING_COUNT (sizeof(ca_settings) / sizeof(int64_t))

_Static_assert(CA_COUNTER_COUNT <= CA_INDEX_WORDS && SETTING_COUNT <= CA_INDEX_WORDS, "no room");

static _Atomic uint32_t *generation_slot(const ca_index *index, uint64_t id)
{
    return ca_index_slot(index, 32, 3, sizeof(uint32_t), id);
}

uint64_t ca_index_generation(const ca_index *index, uint64_t id)
{
    /* The floor tells one index from the next, whose generations start again. */
    return index->header->floor + *generation_slot(index, id);
}

void ca_index_advance(ca_index *index, uint64_t id)
{
    atomic_fetch_add(generation_slot(index, id), 1);
}

static ca_index_use_slot *use_set(const ca_index *index, uint64_t id)
{
    return ca_index_slot(index, 16, 3, USE_WAYS * sizeof(ca_index_use_slot), id);
}

static uint32_t use_owner(uint64_t id)
{
    return (uint32_t)(id >> 32) | 1;
}

void ca_index_touch(ca_index *index, uint64_t id, apr_time_t now, bool hit)
{
    ca_index_use_slot *set = use_set(index, id), *slot = set;
    for (int way = 1; way < USE_WAYS && slot->owner != use_owner(id); way++)
        if (set[way].owner == use_owner(id) || set[way].last_access < slot->last_access)
            slot = &set[way];
    if (slot->owner != use_owner(id)) {
        slot->owner = use_owner(id);
        slot->hits = 0;
    }
    atomic_store_explicit(&slot->last_access, now, memory_order_relaxed);
    atomic_fetch_add_explicit(&slot->hits, hit, memory_order_relaxed);
}

ca_use ca_index_use(const ca_index *index, uint64_t id)
{
    const ca_index_use_slot *set = use_set(index, id);
    for (int way = 0; way < USE_WAYS; way++)
        if (set[way].owner == use_owner(id))
            return (ca_use){set[way].hits, set[way].last_access};
    return (ca_use){0, 0};
}

void ca_index_clear_hits(ca_index *index, uint64_t id)
{
    ca_index_use_slot *set = use_set(index, id);
    for (int way = 0; way < USE_WAYS; way++)
        if (set[way].owner == use_owner(id))
            set[way].hits = 0;
}

ca_trail *ca_index_trail(ca_index *index)
{
    return &index->header->trail;
}

/* A pass is 24 bits of the id, 8 of the reason and 32 of the second at which it ends. */
static ca_word *pass_slot(const ca_index *index, uint64_t id)
{
    return ca_index_slot(index, 33, 4, sizeof(ca_word), id);
}

void ca_index_set_pass(ca_index *index, uint64_t id, ca_reason reason, apr_time_t until)
{
    *pass_slot(index, id) = id >> 40 << 40 | (uint64_t)reason << 32 | (uint32_t)apr_time_sec(until);
}

ca_reason ca_index_pass(const ca_index *index, uint64_t id, apr_time_t now)
{
    uint64_t word = *pass_slot(index, id), reason = word >> 32 & 0xff;
    bool stands = word >> 40 == id >> 40 && (uint32_t)word > (uint32_t)apr_time_sec(now);
    return stands && reason < CA_REASON_COUNT ? (ca_reason)reason : CA_REASON_NONE;
}

void ca_index_count(ca_index *index, ca_counter counter)
{
    atomic_fetch_add_explicit(&index->header->counters[counter], 1, memory_order_relaxed);
}

int64_t ca_index_counter(const ca_index *index, ca_counter counter)
{
    return index->header->counters[counter];
}

int64_t ca_index_gauge(const ca_index *index, ca_gauge gauge)
{
    return index->header->gauges[gauge];
}

int64_t ca_index_set_gauge(ca_index *index, ca_gauge gauge, int64_t value)
{
    return atomic_exchange(&index->header->gauges[gauge], value);
}

void ca_index_add_gauge(ca_index *index, ca_gauge gauge, int64_t change)
{
    atomic_fetch_add(&index->header->gauges[gauge], change);
}

bool ca_index_daemon_runs(const ca_index *index, apr_time_t now)
{
    apr_time_t beat = ca_index_gauge(index, CA_GAUGE_HEARTBEAT);
    return beat > now - HEARTBEAT_PATIENCE && beat < now + HEARTBEAT_LEAD;
}

void ca_index_publish_settings(ca_index *index, const ca_settings *settings)
{
    int64_t words[SETTING_COUNT];
    memcpy(words, settings, sizeof words);
    for (size_t i = 0; i < SETTING_COUNT; i++)
        if (index->header->settings[i] != words[i])
            index->header->settings[i] = words[i];
}

void ca_index_settings(const ca_index *index, ca_settings *settings)
{
    int64_t words[SETTING_COUNT];
    for (size_t i = 0; i < SETTING_COUNT; i++)
        words[i] = atomic_load_explicit(&index->header->settings[i], memory_order_relaxed);
    memcpy(settings, words, sizeof words);
    if (ca_settings_check(settings))
        *settings = ca_settings_default;
}

ca_inbox *ca_index_inbox(ca_index *index)
{
    return &index->header->inbox;
}
