#include "simulate/replay.h"

#include "evict/knowledge.h"
#include "evict/shadow.h"

/* The clock counts requests. */
#define LONGEST_STAY 10000
#define LOOK_AHEAD 8

typedef struct {
    const ca_trace *trace;
    ca_setting setting;
    ca_shadow cache;
    ca_item *items;
} replay;

void ca_score_count(ca_score *score, const ca_trace *trace, const ca_request *request, bool hit)
{
    double size = (double)trace->objects[request->object].size;
    score->requests++;
    score->misses += !hit;
    score->bytes += size;
    score->hit_bytes += hit ? size : 0;
    score->time += request->cost;
    score->hit_time += hit ? request->cost : 0;
}

static ca_page_key key_of(const replay *self, int32_t object)
{
    return object == CA_TRACE_NONE ? 0 : ca_page_key_of(self->items[object].id);
}

/* Tells what the daemon would learn from the page's HTML, and from the module. */
static void learn(replay *self, const ca_request *request, int64_t now)
{
    ca_knowledge *knowledge = self->setting.knowledge;
    ca_page_key page = key_of(self, request->object), from = key_of(self, request->from);
    if (self->trace->objects[request->object].is_component) {
        if (from && ca_knowledge_embed(knowledge, from, page) && self->items[request->from].note)
            self->cache.policy->touch(self->cache.state, &self->items[request->from], 0);
        return;
    }
    if (!ca_knowledge_is_described(knowledge, page)) {
        ca_outline outline = {0};
        self->trace->describe(self->trace, request->object, &outline);
        ca_knowledge_describe(knowledge, page, &outline);
    }
    ca_knowledge_visit(knowledge, from, page, now);
}

static bool serve(replay *self, const ca_request *request, int64_t now)
{
    ca_item *item = &self->items[request->object];
    if (self->setting.knowledge && self->trace->has_sizes)
        learn(self, request, now);
    item->last_access = now;
    if (item->note) {
        self->cache.policy->touch(self->cache.state, item, 1);
        return true;
    }
    item->cost = request->cost;
    if (item->size <= self->setting.capacity) {
        while (ca_shadow_evict_for(&self->cache, item->size))
            continue;
        ca_shadow_admit(&self->cache, item);
    }
    return false;
}

static void look_ahead(const replay *self, const ca_request *request)
{
    const ca_item *far = &self->items[request[2 * LOOK_AHEAD].object];
    __builtin_prefetch(&self->trace->objects[request[2 * LOOK_AHEAD].object].size);
    __builtin_prefetch(far);
    __builtin_prefetch(&far->note);
    __builtin_prefetch(self->items[request[LOOK_AHEAD].object].note);
}

ca_score ca_replay(const ca_trace *trace, const ca_policy *policy, int64_t capacity,
                   apr_pool_t *pool)
{
    ca_score score = {0};
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, pool);
    replay self = {
        trace,
        {capacity, policy->knows_pages ? ca_knowledge_make(LONGEST_STAY, scratch) : NULL},
        {0},
        NULL};
    self.cache = ca_shadow_make(policy, &self.setting, scratch);
    self.items = ca_memory_take((size_t)trace->object_count * sizeof(ca_item), scratch);
    for (int32_t i = 0; i < trace->object_count; i++)
        self.items[i] = (ca_item){.id = trace->objects[i].id, .size = trace->objects[i].size};
    for (int32_t now = 0; now < trace->request_count; now++) {
        const ca_request *request = &trace->requests[now];
        if (now + 2 * LOOK_AHEAD < trace->request_count)
            look_ahead(&self, request);
        ca_score_count(&score, trace, request, serve(&self, request, now));
    }
    apr_pool_destroy(scratch);
    return score;
}
