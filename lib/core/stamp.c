#include "core/stamp.h"

#include <errno.h>

#include "core/index_layout.h"

#define SLOTS_PER_SCOPE 3
#define ATTEMPTS 3
#define SOFT_SALT 0x9e3779b97f4a7c15ULL
#define MILD_SALT 0xc2b2ae3d27d4eb4fULL

void ca_reach_make(ca_reach *reach, const ca_url *url, const apr_array_header_t *tags,
                   apr_pool_t *pool)
{
    const char *text = ca_scope_loose_url(url->target, pool);
    reach->host = url->scheme ? ca_url_host(url->authority, pool) : CA_EVERY_HOST;
    reach->path = ca_scope_loose_path(url->target, pool);
    reach->hashes = apr_palloc(pool, 2 * (1 + (size_t)tags->nelts) * sizeof(uint64_t));
    reach->count = 0;
    const char *hosts[] = {reach->host, CA_EVERY_HOST};
    for (size_t i = 0; i < CA_COUNT(hosts); i++) {
        reach->hashes[reach->count++] = ca_scope_hash(CA_SCOPE_URL, hosts[i], text);
        CA_EACH (const char *, tag, tags)
            reach->hashes[reach->count++] = ca_scope_hash(CA_SCOPE_TAG, hosts[i], *tag);
    }
}

static apr_time_t time_of(uint64_t word)
{
    return (apr_time_t)(word >> 12);
}

apr_time_t ca_stamp_tick(ca_index *index)
{
    apr_time_t now = apr_time_now(), next = 0;
    uint64_t last = index->header->clock;
    do {
        if (!ca_stamp_is_valid(last))
            return now; /* left damaged, so that the next check replaces the index */
        next = CA_MAX(now, time_of(last) + 1);
    } while (!atomic_compare_exchange_weak(&index->header->clock, &last, ca_stamp_pack(next)));
    return next;
}

apr_time_t ca_stamp_floor(const ca_index *index)
{
    return time_of(index->header->floor);
}

apr_time_t ca_stamp_pushed_floor(const ca_index *index)
{
    return time_of(ca_index_lasting_floor(index->header));
}

uint64_t ca_stamp_epoch(const ca_index *index)
{
    return index->header->epoch;
}

/* Random bytes pass the check bits once in 4096 times, but then seldom lie in the index's life. */
static bool is_believable(const ca_index *index, uint64_t word)
{
    return ca_stamp_is_valid(word) && word <= index->header->clock &&
           (time_of(word) == 0 || word >= ca_index_lasting_floor(index->header));
}

/* A slot that is not believable is given the present time, whatever `time` is. */
static apr_time_t raise_slot(ca_index *index, ca_word *slot, apr_time_t time)
{
    uint64_t word = *slot;
    do {
        if (!is_believable(index, word))
            time = ca_stamp_tick(index);
        else if (time_of(word) >= time)
            return time_of(word);
    } while (!atomic_compare_exchange_weak(slot, &word, ca_stamp_pack(time)));
    return time;
}

static apr_time_t read_slot(ca_index *index, ca_word *slot)
{
    return raise_slot(index, slot, 0);
}

static ca_word *scope_slot(const ca_index *index, uint64_t hash, bool soft, int which)
{
    uint64_t mixed = ca_hash_mix(soft ? hash ^ SOFT_SALT : hash);
    return ca_index_slot(index, 0, 0, sizeof(ca_word), mixed >> (which * CA_INDEX_LARGEST_SCALE));
}

static void stamp_scope(ca_index *index, const ca_scope *scope, apr_time_t time)
{
    uint64_t hash =
        ca_scope_hash(scope->kind, scope->host, scope->text) ^ (scope->mild ? MILD_SALT : 0);
    for (int which = 0; which < SLOTS_PER_SCOPE; which++)
        raise_slot(index, scope_slot(index, hash, scope->soft, which), time);
    if (scope->kind == CA_SCOPE_PREFIX && !scope->mild)
        raise_slot(index, &index->header->prefix_lengths[strnlen(scope->text, CA_LIMIT_PREFIX)],
                   time);
}

/* EAGAIN if a bus error put zeros in the file's place meanwhile: stamps there reach nobody. */
static apr_status_t stamp_once(ca_index *index, const apr_array_header_t *scopes)
{
    apr_status_t status = ca_index_verify(index);
    if (status != APR_SUCCESS)
        return status;
    apr_time_t time = ca_stamp_tick(index);
    CA_EACH (const ca_scope, scope, scopes)
        stamp_scope(index, scope, time);
    atomic_fetch_add(&index->header->epoch, 1);
    return index->header->magic == CA_INDEX_MAGIC ? APR_SUCCESS : EAGAIN;
}

static bool may_reach_pushed(const ca_index *index, const apr_array_header_t *scopes)
{
    if (ca_stamp_is_valid(index->header->lasting))
        CA_EACH (const ca_scope, scope, scopes)
            if (!scope->mild)
                return true;
    return false;
}

apr_status_t ca_stamp_scopes(ca_index *index, const apr_array_header_t *scopes)
{
    apr_status_t status = EAGAIN;
    for (int attempt = 0; attempt < ATTEMPTS && status == EAGAIN; attempt++)
        status = stamp_once(index, scopes);
    if (status != APR_SUCCESS)
        return status;
    if (atomic_exchange(&index->header->sealed, 0) || may_reach_pushed(index, scopes))
        ca_index_flush_stamps(index);
    uint64_t wait = index->header->settled - (uint64_t)apr_time_now();
    if (wait <= 2 * CA_INDEX_TRUST)
        apr_sleep((apr_interval_time_t)wait);
    return APR_SUCCESS;
}

static apr_time_t scope_since(ca_index *index, uint64_t hash, apr_time_t birth, bool soft)
{
    apr_time_t earliest = INT64_MAX;
    for (int which = 0; which < SLOTS_PER_SCOPE && earliest > birth; which++) {
        apr_time_t time = read_slot(index, scope_slot(index, hash, soft, which));
        earliest = CA_MIN(earliest, time);
    }
    return earliest > birth ? earliest : 0;
}

static apr_time_t earlier(apr_time_t one, apr_time_t other)
{
    return one && (!other || one < other) ? one : other;
}

/* Only the lengths at which some prefix has been stamped since the birth need a look. */
static apr_time_t prefix_since(ca_index *index, const ca_reach *reach, apr_time_t birth, bool soft)
{
    uint64_t own = ca_scope_seed(CA_SCOPE_PREFIX, reach->host);
    uint64_t every = ca_scope_seed(CA_SCOPE_PREFIX, CA_EVERY_HOST);
    apr_time_t time = 0;
    for (size_t at = 0; at < CA_LIMIT_PREFIX && reach->path[at]; at++) {
        own = ca_hash_byte(own, reach->path[at]);
        every = ca_hash_byte(every, reach->path[at]);
        if (read_slot(index, &index->header->prefix_lengths[at + 1]) > birth)
            time = earlier(time, earlier(scope_since(index, own, birth, soft),
                                         scope_since(index, every, birth, soft)));
    }
    return time;
}

static apr_time_t mild_since(ca_index *index, const ca_reach *reach, apr_time_t birth)
{
    uint64_t everything = ca_scope_hash(CA_SCOPE_PREFIX, CA_EVERY_HOST, "/");
    return earlier(scope_since(index, reach->hashes[0] ^ MILD_SALT, birth, false),
                   scope_since(index, everything ^ MILD_SALT, birth, false));
}

/* Every scope is read, so that all damaged slots are mended at the cost of one miss. */
static apr_time_t scopes_since(ca_index *index, const ca_reach *reach, apr_time_t birth, bool soft)
{
    apr_time_t time = prefix_since(index, reach, birth, soft);
    for (size_t i = 0; i < reach->count; i++)
        time = earlier(time, scope_since(index, reach->hashes[i], birth, soft));
    return time;
}

static apr_time_t hard_since(ca_index *index, const ca_reach *reach, apr_time_t birth,
                             uint64_t floor)
{
    if (!ca_stamp_is_valid(floor) || birth < time_of(floor) ||
        birth > time_of(index->header->clock))
        return CA_MAX(time_of(floor), 1);
    return scopes_since(index, reach, birth, false);
}

apr_time_t ca_stamp_since(ca_index *index, const ca_reach *reach, apr_time_t birth, bool soft)
{
    if (soft)
        return scopes_since(index, reach, birth, true);
    apr_time_t time = hard_since(index, reach, birth, index->header->floor);
    return earlier(time, mild_since(index, reach, birth));
}

apr_time_t ca_stamp_since_push(ca_index *index, const ca_reach *reach, apr_time_t birth)
{
    return hard_since(index, reach, birth, ca_index_lasting_floor(index->header));
}
