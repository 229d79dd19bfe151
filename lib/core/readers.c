#include "core/readers.h"

#include <math.h>
#include <stdatomic.h>

#include "core/file.h"
#include "core/hash.h"
#include "core/mapping.h"

#define FILE_NAME "readers"
#define SET_COUNT 16384
#define WAYS 4
#define BITS 64

typedef struct {
    _Atomic uint64_t id, bits;
} slot;

#define FILE_SIZE (sizeof(slot) * SET_COUNT * WAYS)

/* CA_GAUGE_READERS tells one file from the next, and is 0 while there is none. */
struct ca_readers {
    ca_index *index;
    const char *path;
    slot *slots;
    _Atomic int64_t shown;
};

ca_readers *ca_readers_make(const ca_root *root, apr_pool_t *pool)
{
    ca_readers *readers = apr_pcalloc(pool, sizeof *readers);
    readers->index = root->index;
    readers->path = ca_root_file(root, FILE_NAME, pool);
    readers->slots = ca_mapping_reserve(FILE_SIZE, pool);
    return readers->slots ? readers : NULL;
}

static void show(ca_readers *readers, int64_t wanted)
{
    if (readers->shown == wanted || atomic_exchange(&readers->shown, wanted) == wanted)
        return;
    int file = open(readers->path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (file >= 0) {
        ca_mapping_show(readers->slots, file, FILE_SIZE);
        close(file);
    }
}

static bool claim(slot *way, uint64_t id)
{
    uint64_t found = way->id;
    return found == id || (!found && atomic_compare_exchange_strong(&way->id, &found, id)) ||
           found == id;
}

void ca_readers_note(ca_readers *readers, uint64_t id, const char *address)
{
    int64_t wanted = readers ? ca_index_gauge(readers->index, CA_GAUGE_READERS) : 0;
    if (!wanted)
        return;
    show(readers, wanted);
    uint64_t bit = 1ULL << (ca_hash_mix(ca_hash_add(id, address)) % BITS);
    slot *set = readers->slots + id % SET_COUNT * WAYS;
    for (slot *way = set; way < set + WAYS; way++)
        if (claim(way, id)) {
            if (!(way->bits & bit))
                way->bits |= bit;
            return;
        }
}

void ca_readers_begin(ca_readers *readers, apr_pool_t *pool)
{
    if (readers->shown && readers->shown == ca_index_gauge(readers->index, CA_GAUGE_READERS))
        return;
    unlink(readers->path);
    if (ca_file_write(readers->path, apr_pcalloc(pool, FILE_SIZE), FILE_SIZE, 0600) != APR_SUCCESS)
        return;
    show(readers, apr_time_now());
    ca_index_set_gauge(readers->index, CA_GAUGE_READERS, readers->shown);
}

void ca_readers_end(const ca_root *root, apr_pool_t *pool)
{
    if (ca_index_set_gauge(root->index, CA_GAUGE_READERS, 0))
        unlink(ca_root_file(root, FILE_NAME, pool));
}

apr_hash_t *ca_readers_take(ca_readers *readers, apr_pool_t *pool)
{
    apr_hash_t *taken = apr_hash_make(pool);
    for (slot *each = readers->slots; each < readers->slots + SET_COUNT * WAYS; each++) {
        if (!each->id)
            continue;
        uint64_t *pair = apr_palloc(pool, 2 * sizeof *pair);
        pair[1] = atomic_exchange(&each->bits, 0);
        pair[0] = atomic_exchange(&each->id, 0);
        apr_hash_set(taken, &pair[0], sizeof *pair, &pair[1]);
    }
    return taken;
}

/* Linear counting: after n visitors, a bit is still clear with chance (1 - 1/64) to the n. */
int ca_readers_count(uint64_t bits)
{
    int clear = CA_MAX(1, BITS - __builtin_popcountll(bits));
    return (int)lround(log((double)clear / BITS) / log(1 - 1.0 / BITS));
}
