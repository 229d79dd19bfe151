#include "query/cache.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/queue.h>

#include <apr_general.h>

#include "evict/heap.h"
#include "query/directory.h"

#define SWEPT_PER_STORE 4
#define DROPPED_PER_SEARCH 64 /* each costs another search, with the mutex held */

/* The copies of its validity and its query follow it. */
typedef struct entry {
    ca_listing listing;
    ca_result result;
    ca_heap_node node;
    TAILQ_ENTRY(entry) round;
    int64_t bytes, uses;
    _Atomic int holders; /* the cache is one */
} entry;

struct ca_query_cache {
    ca_budget budget;
    ca_index *index;
    _Atomic int64_t results, bytes, evictions;

    pthread_mutex_t mutex; /* for all below, and for changes to the counts */
    ca_directory *directory;
    ca_heap heap;
    int64_t clock;             /* counts uses */
    TAILQ_HEAD(, entry) round; /* in which they are swept */
};

static bool is_purged(ca_index *index, const ca_reach *reach, apr_time_t born)
{
    return ca_stamp_since(index, reach, born, false) || ca_stamp_since(index, reach, born, true);
}

bool ca_validity_holds(const ca_validity *validity, ca_index *index, apr_time_t now)
{
    return now < validity->expires && !is_purged(index, &validity->reach, validity->born);
}

size_t ca_validity_size(const ca_validity *validity)
{
    const ca_reach *reach = &validity->reach;
    return APR_ALIGN_DEFAULT(reach->count * sizeof *reach->hashes + strlen(reach->host) +
                             strlen(reach->path) + 2);
}

ca_validity ca_validity_copy(const ca_validity *validity, void *room)
{
    const ca_reach *reach = &validity->reach;
    char *host = mempcpy(room, reach->hashes, reach->count * sizeof *reach->hashes);
    char *path = stpcpy(host, reach->host) + 1;
    stpcpy(path, reach->path);
    return (ca_validity){validity->born, validity->expires, {host, path, room, reach->count}};
}

static apr_status_t let_go(void *data)
{
    entry *self = data;
    if (atomic_fetch_sub(&self->holders, 1) == 1) {
        free((void *)self->result.rows);
        free(self);
    }
    return APR_SUCCESS;
}

static const ca_result *hold(entry *self, apr_pool_t *pool)
{
    self->holders++;
    apr_pool_cleanup_register(pool, self, let_go, apr_pool_cleanup_null);
    return &self->result;
}

static void drop(ca_query_cache *cache, entry *self)
{
    ca_directory_remove(cache->directory, &self->listing);
    ca_heap_remove(&cache->heap, &self->node);
    TAILQ_REMOVE(&cache->round, self, round);
    cache->results--;
    cache->bytes -= self->bytes;
    let_go(self);
}

static entry *next_victim(const ca_query_cache *cache)
{
    return CA_OWNER(entry, node, ca_heap_first(&cache->heap));
}

static apr_status_t drop_all(void *data)
{
    ca_query_cache *cache = data;
    while (cache->results)
        drop(cache, next_victim(cache));
    return APR_SUCCESS;
}

ca_query_cache *ca_query_cache_make(ca_budget budget, ca_index *index, apr_pool_t *pool)
{
    ca_query_cache *cache = apr_palloc(pool, sizeof *cache);
    *cache = (ca_query_cache){.budget = budget,
                              .index = index,
                              .mutex = PTHREAD_MUTEX_INITIALIZER,
                              .directory = ca_directory_make(pool)};
    TAILQ_INIT(&cache->round);
    ca_heap_init(&cache->heap, pool);
    apr_pool_pre_cleanup_register(pool, cache, drop_all); /* while the heap is still there */
    return cache;
}

/* The lowest rank goes first, and of equal ranks the least recently used. */
static void note_use(ca_query_cache *cache, entry *self)
{
    int64_t recency = ++cache->clock, frequency = ++self->uses;
    const int64_t ranks[] = {[CA_REPLACE_LRU] = recency,
                             [CA_REPLACE_LFU] = frequency,
                             [CA_REPLACE_BENEFIT] = recency + cache->budget.weight * frequency};
    ca_heap_place(&cache->heap, &self->node, ranks[cache->budget.replacement]);
}

static entry *find_any(const ca_query_cache *cache, const ca_query *query)
{
    ca_listing *listing = ca_directory_find(cache->directory, query);
    return listing ? CA_OWNER(entry, listing, listing) : NULL;
}

const ca_result *ca_query_cache_find(ca_query_cache *cache, const ca_query *query,
                                     const ca_reach *asked, apr_pool_t *pool)
{
    apr_time_t now = apr_time_now();
    entry *found = NULL;
    pthread_mutex_lock(&cache->mutex);
    for (int dropped = 0; dropped < DROPPED_PER_SEARCH && (found = find_any(cache, query));
         dropped++, found = NULL) {
        const ca_validity *validity = &found->result.validity;
        if (ca_validity_holds(validity, cache->index, now) &&
            !is_purged(cache->index, asked, validity->born))
            break;
        drop(cache, found);
    }
    if (found)
        note_use(cache, found);
    const ca_result *result = found ? hold(found, pool) : NULL;
    pthread_mutex_unlock(&cache->mutex);
    return result;
}

/* A dead result that was once popular would otherwise outlast living ones. */
static void sweep(ca_query_cache *cache, apr_time_t now)
{
    for (int i = 0; i < SWEPT_PER_STORE && cache->results; i++) {
        entry *each = TAILQ_FIRST(&cache->round);
        TAILQ_REMOVE(&cache->round, each, round);
        TAILQ_INSERT_TAIL(&cache->round, each, round);
        if (!ca_validity_holds(&each->result.validity, cache->index, now))
            drop(cache, each);
    }
}

static bool store(ca_query_cache *cache, entry *made)
{
    apr_time_t now = apr_time_now();
    if (made->bytes > cache->budget.memory ||
        !ca_validity_holds(&made->result.validity, cache->index, now))
        return false;
    ca_listing *older = ca_directory_find_same(cache->directory, &made->listing.query);
    if (older)
        drop(cache, CA_OWNER(entry, listing, older));
    sweep(cache, now);
    for (; cache->bytes + made->bytes > cache->budget.memory; cache->evictions++)
        drop(cache, next_victim(cache));
    if (!ca_directory_add(cache->directory, &made->listing))
        return false;
    made->holders++;
    TAILQ_INSERT_TAIL(&cache->round, made, round);
    cache->results++;
    cache->bytes += made->bytes;
    note_use(cache, made);
    return true;
}

const ca_result *ca_query_cache_keep(ca_query_cache *cache, const ca_query *query, ca_rows *rows,
                                     const ca_validity *validity, bool *stored, apr_pool_t *pool)
{
    size_t query_size = APR_ALIGN_DEFAULT(ca_query_size(query));
    size_t size = sizeof(entry) + query_size + ca_validity_size(validity);
    entry *made = malloc(size);
    if (!made) {
        free(rows);
        return NULL;
    }
    char *room = (char *)(made + 1);
    *made = (entry){
        .listing = {ca_query_copy(query, room), rows->count, !rows->cut},
        .result = {&made->listing.query, rows, ca_validity_copy(validity, room + query_size)}};
    made->bytes = (int64_t)(size + rows->bytes + ca_directory_cost(&made->listing));
    const ca_result *result = hold(made, pool);
    pthread_mutex_lock(&cache->mutex);
    *stored = store(cache, made);
    pthread_mutex_unlock(&cache->mutex);
    return result;
}

ca_query_usage ca_query_cache_usage(const ca_query_cache *cache)
{
    return (ca_query_usage){cache->results, cache->bytes, cache->evictions};
}
