/* A cached query is filed under a path: its site, and then its keys in ascending order. The paths
 * form a trie, whose nodes are kept in a hash table by a hash of the path so far. A search follows
 * only the new query's probes, and checks what it finds on the way by the two propositions. */
#include "query/directory.h"

#include <sys/mman.h>

#include "core/hash.h"
#include "query/keys.h"

#define LONGEST_PATH (CA_KEYS_REQUIRED + 1)
#define MOST_PROBES 128
#define EFFORT (1 << 20) /* pairs of predicates that one search may compare */
#define STEP_EFFORT 16   /* what a node or a candidate counts as */
#define FIRST_SLOTS 64
#define BATCH 32 /* of probes or candidates, whose memory is then fetched side by side */
#define CACHE_LINE 64
#define HUGE_PAGE (2 * 1024 * 1024L)
#define PREFETCHED_LINES 6 /* of a bucket, or of a listing, whose query usually follows it */

/* With enough of the listing to turn most away without reading it. */
typedef struct {
    ca_listing *listing;
    uint32_t row_count;
    int bounded; /* the field that `bounds` is about, or -1 */
    ca_bounds bounds;
} posting;

typedef struct {
    uint32_t count, room;
    posting postings[];
} bucket;

/* Nodes whose hashes collide are one node, which costs a few needless checks. */
typedef struct {
    uint32_t hash, users; /* a slot with no users is free */
    bucket *filed;        /* NULL if no path ends here */
} node;

typedef struct {
    node *slots;
    uint32_t mask, count;
} table;

struct ca_directory {
    table nodes; /* of the trie, and one for each query's own hash */
    table keys;  /* that are in some path */
    ca_key_shapes shapes;
};

static uint32_t shorten(uint64_t hash)
{
    return (uint32_t)(hash >> 8);
}

/* The node, or the free slot where it belongs. */
static node *find_node(const table *self, uint32_t hash)
{
    uint32_t at = hash & self->mask;
    while (self->slots[at].users && self->slots[at].hash != hash)
        at = (at + 1) & self->mask;
    return &self->slots[at];
}

/* A large table is read at random, which in small pages also misses the processor's page table. */
static node *allocate_slots(uint32_t count)
{
    size_t size = count * sizeof(node);
    node *slots = size < HUGE_PAGE ? malloc(size) : aligned_alloc(HUGE_PAGE, size);
    if (slots && size >= HUGE_PAGE)
        madvise(slots, size, MADV_HUGEPAGE);
    return slots ? memset(slots, 0, size) : NULL;
}

static bool reserve_nodes(table *self, uint32_t more)
{
    uint32_t size = self->slots ? self->mask + 1 : 0, wanted = CA_MAX(size, FIRST_SLOTS);
    while (wanted < 2 * (self->count + more))
        wanted *= 2;
    if (wanted == size)
        return true;
    table larger = {allocate_slots(wanted), wanted - 1, self->count};
    if (!larger.slots)
        return false;
    for (uint32_t i = 0; i < size; i++)
        if (self->slots[i].users)
            *find_node(&larger, self->slots[i].hash) = self->slots[i];
    free(self->slots);
    *self = larger;
    return true;
}

/* A posting that finds no memory is left out, which costs a miss. */
static void use_node(table *self, uint64_t hash, const posting *added)
{
    node *found = find_node(self, shorten(hash));
    self->count += !found->users++;
    found->hash = shorten(hash);
    if (!added)
        return;
    uint32_t count = found->filed ? found->filed->count : 0;
    if (!found->filed || count == found->filed->room) {
        uint32_t room = CA_MAX(2 * count, 1);
        bucket *larger = realloc(found->filed, sizeof *larger + room * sizeof(posting));
        if (!larger)
            return;
        *larger = (bucket){count, room};
        found->filed = larger;
    }
    found->filed->postings[found->filed->count++] = *added;
}

/* Moves back the nodes that had to pass the slot. */
static void free_slot(table *self, uint32_t hole)
{
    for (uint32_t at = (hole + 1) & self->mask; self->slots[at].users; at = (at + 1) & self->mask)
        if (((at - self->slots[at].hash) & self->mask) >= ((at - hole) & self->mask)) {
            self->slots[hole] = self->slots[at];
            hole = at;
        }
    self->slots[hole] = (node){0};
    self->count--;
}

static void leave_node(table *self, uint64_t hash, const posting *removed)
{
    node *found = find_node(self, shorten(hash));
    bucket *filed = found->filed;
    for (uint32_t i = 0; removed && filed && i < filed->count; i++)
        if (filed->postings[i].listing == removed->listing) {
            filed->postings[i] = filed->postings[--filed->count];
            break;
        }
    if (filed && !filed->count) {
        free(filed);
        found->filed = NULL;
    }
    if (!--found->users)
        free_slot(self, (uint32_t)(found - self->slots));
}

static apr_status_t release(void *data)
{
    ca_directory *directory = data;
    for (uint32_t i = 0; directory->nodes.slots && i <= directory->nodes.mask; i++)
        free(directory->nodes.slots[i].filed);
    free(directory->nodes.slots);
    free(directory->keys.slots);
    return APR_SUCCESS;
}

ca_directory *ca_directory_make(apr_pool_t *pool)
{
    ca_directory *directory = apr_pcalloc(pool, sizeof *directory);
    apr_pool_cleanup_register(pool, directory, release, apr_pool_cleanup_null);
    return directory;
}

static uint64_t extend(uint64_t path, uint64_t key)
{
    return ca_hash_mix(path ^ key);
}

/* Keeps `keys` ascending and without repeats. Returns their count. */
static int insert_key(uint64_t *keys, int count, uint64_t key)
{
    int at = count;
    while (at && keys[at - 1] > key)
        at--;
    if (at && keys[at - 1] == key)
        return count;
    memmove(keys + at + 1, keys + at, (size_t)(count - at) * sizeof *keys);
    keys[at] = key;
    return count + 1;
}

static int count_paths(const ca_listing *listing, const ca_keys *keys)
{
    return listing->whole ? CA_MAX(keys->alternative_count, 1) : 0;
}

typedef void node_change(table *self, uint64_t hash, const posting *filed);

/* Goes through every node that the listing uses. It is filed under its own hash too. */
static void change_nodes(ca_directory *directory, ca_listing *listing, const ca_keys *keys,
                         node_change *change)
{
    posting filed = {
        listing, listing->row_count, ca_keys_bounded_column(&listing->query.where), {0, 0}};
    if (filed.bounded >= 0)
        filed.bounds = ca_keys_bounds(&listing->query.where, filed.bounded);
    change(&directory->nodes, ca_query_hash(&listing->query), &filed);
    for (int i = 0; i < count_paths(listing, keys); i++) {
        uint64_t path[LONGEST_PATH], hash = ca_hash_text(listing->query.site);
        int length = keys->alternative_count ? insert_key(path, 0, keys->alternatives[i]) : 0;
        for (int j = 0; j < keys->required_count; j++)
            length = insert_key(path, length, keys->required[j]);
        for (int j = 0; j < length; j++) {
            change(&directory->nodes, hash, NULL);
            change(&directory->keys, path[j], NULL);
            hash = extend(hash, path[j]);
        }
        change(&directory->nodes, hash, &filed);
    }
}

size_t ca_directory_cost(const ca_listing *listing)
{
    ca_keys keys = ca_keys_of(&listing->query.where, NULL);
    size_t paths = (size_t)count_paths(listing, &keys);
    return (1 + paths) * 2 * sizeof(posting) +
           (1 + paths * (keys.required_count + 1)) * 4 * sizeof(node);
}

bool ca_directory_add(ca_directory *directory, ca_listing *listing)
{
    ca_keys keys = ca_keys_of(&listing->query.where, &directory->shapes);
    int count = 1 + count_paths(listing, &keys);
    if (!reserve_nodes(&directory->nodes, count * (LONGEST_PATH + 1)) ||
        !reserve_nodes(&directory->keys, count * LONGEST_PATH))
        return false;
    change_nodes(directory, listing, &keys, use_node);
    return true;
}

void ca_directory_remove(ca_directory *directory, ca_listing *listing)
{
    ca_keys keys = ca_keys_of(&listing->query.where, NULL);
    change_nodes(directory, listing, &keys, leave_node);
}

static ca_listing *find_by_hash(const ca_directory *directory, const ca_query *query, uint64_t hash)
{
    const bucket *filed = find_node(&directory->nodes, shorten(hash))->filed;
    for (uint32_t i = 0; filed && i < filed->count; i++)
        if (ca_query_same(&filed->postings[i].listing->query, query))
            return filed->postings[i].listing;
    return NULL;
}

ca_listing *ca_directory_find_same(const ca_directory *directory, const ca_query *query)
{
    return directory->nodes.count ? find_by_hash(directory, query, ca_query_hash(query)) : NULL;
}

typedef struct {
    const ca_directory *directory;
    const ca_query *query;
    uint64_t root;
    int64_t effort;
    uint64_t untested[BATCH], probes[MOST_PROBES];
    const bucket *buckets[BATCH];
    const posting *candidates[BATCH]; /* by ascending count of rows */
    int untested_count, probe_count, bucket_count, candidate_count;
    int bounded; /* the field for which the query's `bounds` were last needed */
    ca_bounds bounds;
    const posting *best;
} search;

static void prefetch_node(const table *self, uint64_t hash)
{
    __builtin_prefetch(&self->slots[shorten(hash) & self->mask]);
}

static void prefetch_block(const void *start)
{
    for (size_t line = 0; line < PREFETCHED_LINES; line++)
        __builtin_prefetch((const char *)start + line * CACHE_LINE);
}

/* Keeps the probes that are some cached query's key. */
static void test_probes(search *self)
{
    for (int i = 0; i < self->untested_count && self->probe_count < MOST_PROBES; i++)
        if (find_node(&self->directory->keys, shorten(self->untested[i]))->users)
            self->probe_count = insert_key(self->probes, self->probe_count, self->untested[i]);
    self->untested_count = 0;
}

static void note_probe(void *context, uint64_t key)
{
    search *self = context;
    if (self->untested_count == BATCH)
        test_probes(self);
    prefetch_node(&self->directory->keys, key);
    if (ca_key_is_scarce(key))
        prefetch_node(&self->directory->nodes, extend(self->root, key));
    self->untested[self->untested_count++] = key;
}

static void check_candidates(search *self)
{
    for (int i = 0; i < self->candidate_count && self->effort > 0; i++) {
        const ca_listing *listing = self->candidates[i]->listing;
        self->effort -= STEP_EFFORT + listing->query.where.size * self->query->where.size;
        if (listing->whole && ca_query_contains(&listing->query, self->query)) {
            self->best = self->candidates[i];
            break;
        }
    }
    self->candidate_count = 0;
}

static bool is_within_bounds(search *self, const posting *each)
{
    if (each->bounded < 0)
        return true;
    if (each->bounded != self->bounded)
        self->bounds = ca_keys_bounds(&self->query->where, self->bounded = each->bounded);
    return each->bounds.low <= self->bounds.low && self->bounds.high <= each->bounds.high;
}

static void consider(search *self, const posting *each)
{
    if ((self->best && each->row_count >= self->best->row_count) || !is_within_bounds(self, each))
        return;
    int at = self->candidate_count++;
    for (; at && self->candidates[at - 1]->row_count > each->row_count; at--)
        self->candidates[at] = self->candidates[at - 1];
    self->candidates[at] = each;
    if (!at)
        prefetch_block(each->listing);
    if (self->candidate_count == BATCH)
        check_candidates(self);
}

static void scan_buckets(search *self)
{
    for (int i = 0; i < self->bucket_count; i++)
        for (uint32_t j = 0; j < self->buckets[i]->count && self->effort-- > 0; j++)
            consider(self, &self->buckets[i]->postings[j]);
    self->bucket_count = 0;
}

static void note_bucket(search *self, const bucket *filed)
{
    if (self->bucket_count == BATCH)
        scan_buckets(self);
    prefetch_block(filed);
    self->buckets[self->bucket_count++] = filed;
}

static void explore(search *self, uint64_t path, int first_probe)
{
    const table *nodes = &self->directory->nodes;
    const node *found = find_node(nodes, shorten(path));
    if (!found->users || (self->effort -= STEP_EFFORT) <= 0)
        return;
    if (found->filed)
        note_bucket(self, found->filed);
    if (found->filed && found->users == found->filed->count) /* no path goes on from here */
        return;
    for (int i = first_probe; i < self->probe_count; i++)
        prefetch_node(nodes, extend(path, self->probes[i]));
    for (int i = first_probe; i < self->probe_count; i++)
        explore(self, extend(path, self->probes[i]), i + 1);
}

/* In a large directory the time goes in waiting for memory, so each step asks early for what the
 * next will read. */
ca_listing *ca_directory_find(const ca_directory *directory, const ca_query *query)
{
    if (!directory->nodes.count)
        return NULL;
    uint64_t own_hash = ca_query_hash(query);
    prefetch_node(&directory->nodes, own_hash);
    search self = {directory, query, ca_hash_text(query->site), EFFORT, .bounded = -1};
    ca_keys_probe(&query->where, &directory->shapes, note_probe, &self);
    ca_listing *same = find_by_hash(directory, query, own_hash);
    if (same)
        return same;
    test_probes(&self);
    explore(&self, self.root, 0);
    scan_buckets(&self);
    check_candidates(&self);
    return self.best ? self.best->listing : NULL;
}
