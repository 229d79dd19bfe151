#include "evict/knowledge.h"

#include "core/hash.h"
#include "evict/chain.h"

#define ANCHORS (1 << 18)

typedef struct {
    ca_chain_link link; /* first, so that a link is its record */
    ca_page_key key;
    ca_page_key came_from; /* in the last walk that reached it, if that has not gone on */
    int64_t arrival;
    bool described;
    ca_known_page known;
    ca_content content;
} record;

/* The text of one link. It gives way to any later link that has the same slot. */
typedef struct {
    uint32_t check;
    ca_term terms[CA_OUTLINE_ANCHOR_TERMS];
} anchor;

struct ca_knowledge {
    int64_t patience;
    ca_map by_key;
    ca_chain by_use;
    ca_slab records;
    anchor *anchors;
    ca_regions *regions;
};

ca_knowledge *ca_knowledge_make(int64_t patience, apr_pool_t *pool)
{
    ca_knowledge *self = apr_pcalloc(pool, sizeof *self);
    self->patience = patience;
    ca_map_init(&self->by_key, pool);
    self->records = CA_SLAB(record, pool);
    self->anchors = ca_memory_take(ANCHORS * sizeof(anchor), pool);
    self->regions = ca_regions_make(pool);
    return self;
}

static record *find(const ca_knowledge *self, ca_page_key key)
{
    return ca_map_get(&self->by_key, key).pointer;
}

/* Finds or makes the record, and puts it last in line to be dropped. */
static record *enter(ca_knowledge *self, ca_page_key key)
{
    record *found = find(self, key);
    if (!found && self->by_use.count == CA_KNOWLEDGE_PAGES) {
        record *oldest = (record *)self->by_use.oldest;
        ca_map_remove(&self->by_key, oldest->key);
        ca_chain_leave(&oldest->link);
        ca_slab_give(&self->records, oldest);
    }
    if (!found) {
        found = ca_slab_take(&self->records);
        found->key = key;
        ca_map_set(&self->by_key, key, (ca_map_value){found});
    }
    ca_chain_join(&self->by_use, &found->link);
    return found;
}

const ca_known_page *ca_knowledge_find(const ca_knowledge *knowledge, ca_page_key page)
{
    const record *found = find(knowledge, page);
    return found ? &found->known : NULL;
}

bool ca_knowledge_is_described(const ca_knowledge *knowledge, ca_page_key page)
{
    const record *found = find(knowledge, page);
    return found && found->described;
}

static anchor *anchor_slot(const ca_knowledge *self, ca_page_key from, ca_page_key to,
                           uint32_t *check)
{
    uint64_t hash = ca_hash_mix((uint64_t)from << 32 | to);
    *check = (uint32_t)(hash >> 32);
    return &self->anchors[hash % ANCHORS];
}

static void recall_anchor(const ca_knowledge *self, ca_page_key from, ca_page_key to,
                          ca_term *terms)
{
    uint32_t check;
    const anchor *slot = anchor_slot(self, from, to, &check);
    if (slot->check == check)
        memcpy(terms, slot->terms, sizeof slot->terms);
}

static void share_region(ca_knowledge *self, const record *container)
{
    for (int i = 0; i < container->known.component_count; i++)
        enter(self, container->known.components[i])->known.region = container->known.region;
}

bool ca_knowledge_embed(ca_knowledge *knowledge, ca_page_key container, ca_page_key component)
{
    ca_known_page *known = &enter(knowledge, container)->known;
    enter(knowledge, component)->known.region = known->region;
    for (int i = 0; i < known->component_count; i++)
        if (known->components[i] == component)
            return false;
    if (component == container || known->component_count == CA_OUTLINE_COMPONENTS)
        return false;
    known->components[known->component_count++] = component;
    return true;
}

void ca_knowledge_describe(ca_knowledge *knowledge, ca_page_key page, const ca_outline *outline)
{
    record *described = enter(knowledge, page);
    described->content = ca_regions_digest(knowledge->regions, outline, !described->described);
    described->described = true;
    described->known.region = ca_regions_assign(knowledge->regions, &described->content, NULL, 0);
    described->known.component_count = 0;
    for (int i = 0; i < outline->component_count; i++)
        ca_knowledge_embed(knowledge, page, outline->components[i]);
    for (int i = 0; i < outline->link_count; i++) {
        uint32_t check;
        anchor *slot = anchor_slot(knowledge, page, outline->links[i].target, &check);
        slot->check = check;
        memcpy(slot->terms, outline->links[i].terms, sizeof slot->terms);
    }
}

static int64_t rank_of(const ca_path *path)
{
    return path->pages[0] ? ca_history_rank(path->traversals) : -1;
}

/* A new path takes the place of the one that LRU-K values least. */
static ca_path *enter_path(record *entry, ca_page_key second, ca_page_key third)
{
    ca_path *paths = entry->known.paths, *least = paths;
    for (ca_path *path = paths; path < paths + CA_KNOWLEDGE_PATHS; path++) {
        if (path->pages[0] == second && path->pages[1] == third)
            return path;
        least = rank_of(path) < rank_of(least) ? path : least;
    }
    *least = (ca_path){{second, third}, 0, {CA_HISTORY_NEVER, CA_HISTORY_NEVER}};
    return least;
}

static int cluster_path(ca_knowledge *self, const record *entry, const ca_path *path,
                        const record *terminal)
{
    ca_term anchors[2 * CA_OUTLINE_ANCHOR_TERMS] = {0};
    recall_anchor(self, entry->key, path->pages[0], anchors);
    if (path->pages[1])
        recall_anchor(self, path->pages[0], path->pages[1], anchors + CA_OUTLINE_ANCHOR_TERMS);
    return ca_regions_assign(self->regions, &terminal->content, anchors, CA_COUNT(anchors));
}

/* A document is in the region of the popular path by which it was last reached. */
static void traverse(ca_knowledge *self, record *entry, const record *middle, record *terminal,
                     int64_t now)
{
    ca_path *path = middle ? enter_path(entry, middle->key, terminal->key)
                           : enter_path(entry, terminal->key, 0);
    ca_history_add(&path->traversals, now, 1);
    if (!ca_path_is_popular(path) || !terminal->described)
        return;
    if (!path->region)
        path->region = cluster_path(self, entry, path, terminal);
    if (path->region)
        terminal->known.region = path->region;
}

static void step(ca_knowledge *self, record *from, record *to, int64_t now)
{
    bool continues =
        from->came_from && from->came_from != to->key && now - from->arrival <= self->patience;
    record *entry = continues ? find(self, from->came_from) : NULL;
    traverse(self, from, NULL, to, now);
    if (entry)
        traverse(self, entry, from, to, now);
    from->came_from = 0;
}

void ca_knowledge_visit(ca_knowledge *knowledge, ca_page_key from, ca_page_key to, int64_t now)
{
    record *reached = enter(knowledge, to);
    reached->came_from = from == to ? 0 : from;
    reached->arrival = now;
    if (reached->came_from)
        step(knowledge, enter(knowledge, from), reached, now);
    share_region(knowledge, reached);
}
