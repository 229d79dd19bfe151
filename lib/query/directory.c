/* A cached query is filed under a path: its site, and then its keys in ascending order. The paths
 * form a trie, whose nodes are kept in a hash table by a hash of the path so far. A search follows
 * only the new query's probes, and checks what it finds on the way by the two propositions. */
#include "query/directory.h"

#include "core/hash.h"
#include "query/keys.h"

#define LONGEST_PATH (CA_KEYS_REQUIRED + 1)
#define MOST_PROBES 128
#define EFFORT (1 << 20) /* pairs of predicates that one search may compare */
#define STEP_EFFORT 16   /* what a node or a candidate counts as */
#define FIRST_SLOTS 64

typedef struct ca_posting {
    struct ca_posting *next, *previous;
    ca_listing *listing;
    uint32_t row_count;
} posting;

/* Nodes whose hashes collide are one node, which costs a few needless checks. */
typedef struct {
    uint32_t hash, users; /* a slot with no users is free */
    posting *first;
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

static bool reserve_nodes(table *self, uint32_t more)
{
    uint32_t size = self->slots ? self->mask + 1 : 0, wanted = CA_MAX(size, FIRST_SLOTS);
    while (wanted < 2 * (self->count + more))
        wanted *= 2;
    if (wanted == size)
        return true;
    table larger = {calloc(wanted, sizeof(node)), wanted - 1, self->count};
    if (!larger.slots)
        return false;
    for (uint32_t i = 0; i < size; i++)
        if (self->slots[i].users)
            *find_node(&larger, self->slots[i].hash) = self->slots[i];
    free(self->slots);
    *self = larger;
    return true;
}

static void use_node(table *self, uint64_t hash, posting *filed)
{
    node *found = find_node(self, shorten(hash));
    self->count += !found->users++;
    found->hash = shorten(hash);
    if (!filed)
        return;
    if ((filed->next = found->first))
        filed->next->previous = filed;
    found->first = filed;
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

static void leave_node(table *self, uint64_t hash, posting *filed)
{
    node *found = find_node(self, shorten(hash));
    if (filed && filed->next)
        filed->next->previous = filed->previous;
    if (filed)
        *(filed->previous ? &filed->previous->next : &found->first) = filed->next;
    if (!--found->users)
        free_slot(self, (uint32_t)(found - self->slots));
}

static apr_status_t release(void *data)
{
    ca_directory *directory = data;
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

typedef void node_change(table *self, uint64_t hash, posting *filed);

/* Goes through every node that the listing uses. Its first posting is under its own hash. */
static void change_nodes(ca_directory *directory, ca_listing *listing, const ca_keys *keys,
                         node_change *change)
{
    change(&directory->nodes, ca_query_hash(&listing->query), &listing->postings[0]);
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
        change(&directory->nodes, hash, &listing->postings[1 + i]);
    }
}

size_t ca_directory_cost(const ca_listing *listing)
{
    ca_keys keys = ca_keys_of(&listing->query.where, NULL);
    size_t paths = (size_t)count_paths(listing, &keys);
    return (1 + paths) * sizeof(posting) +
           (1 + paths * (keys.required_count + 1)) * 4 * sizeof(node);
}

bool ca_directory_add(ca_directory *directory, ca_listing *listing)
{
    ca_keys keys = ca_keys_of(&listing->query.where, &directory->shapes);
    int count = 1 + count_paths(listing, &keys);
    if (!reserve_nodes(&directory->nodes, count * (LONGEST_PATH + 1)) ||
        !reserve_nodes(&directory->keys, count * LONGEST_PATH) ||
        !(listing->postings = malloc(count * sizeof(posting))))
        return false;
    for (int i = 0; i < count; i++)
        listing->postings[i] = (posting){.listing = listing, .row_count = listing->row_count};
    change_nodes(directory, listing, &keys, use_node);
    return true;
}

void ca_directory_remove(ca_directory *directory, ca_listing *listing)
{
    ca_keys keys = ca_keys_of(&listing->query.where, NULL);
    change_nodes(directory, listing, &keys, leave_node);
    free(listing->postings);
    listing->postings = NULL;
}

ca_listing *ca_directory_find_same(const ca_directory *directory, const ca_query *query)
{
    if (!directory->nodes.count)
        return NULL;
    const posting *each = find_node(&directory->nodes, shorten(ca_query_hash(query)))->first;
    while (each && !ca_query_same(&each->listing->query, query))
        each = each->next;
    return each ? each->listing : NULL;
}

typedef struct {
    const ca_directory *directory;
    const ca_query *query;
    uint64_t probes[MOST_PROBES];
    int probe_count;
    int64_t effort;
    ca_listing *best;
} search;

static void note_probe(void *context, uint64_t key)
{
    search *self = context;
    if (self->probe_count < MOST_PROBES && find_node(&self->directory->keys, shorten(key))->users)
        self->probe_count = insert_key(self->probes, self->probe_count, key);
}

static void consider(search *self, const posting *each)
{
    for (; each && (self->effort -= STEP_EFFORT) > 0; each = each->next) {
        if (self->best && each->row_count >= self->best->row_count)
            continue;
        const ca_query *cached = &each->listing->query;
        self->effort -= cached->where.size * self->query->where.size;
        if (each->listing->whole && ca_query_contains(cached, self->query))
            self->best = each->listing;
    }
}

/* Deeper nodes go first: their results tend to be the smaller, which spares checking the rest. */
static void explore(search *self, uint64_t path, int first_probe)
{
    const table *nodes = &self->directory->nodes;
    const node *found = find_node(nodes, shorten(path));
    if (!found->users || (self->effort -= STEP_EFFORT) <= 0)
        return;
    __builtin_prefetch(found->first);
    for (int i = first_probe; i < self->probe_count; i++)
        __builtin_prefetch(&nodes->slots[shorten(extend(path, self->probes[i])) & nodes->mask]);
    for (int i = first_probe; i < self->probe_count; i++)
        explore(self, extend(path, self->probes[i]), i + 1);
    consider(self, found->first);
}

ca_listing *ca_directory_find_super(const ca_directory *directory, const ca_query *query)
{
    search self = {.directory = directory, .query = query, .effort = EFFORT};
    if (!directory->nodes.count)
        return NULL;
    ca_keys_probe(&query->where, &directory->shapes, note_probe, &self);
    explore(&self, ca_hash_text(query->site), 0);
    return self.best;
}
