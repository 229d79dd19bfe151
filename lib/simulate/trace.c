#include "simulate/trace.h"

#include "core/hash.h"

#define LONGEST_STAY apr_time_from_sec(1800)

typedef struct {
    int32_t document;
    apr_time_t time;
} visitor;

typedef struct ca_trace_builder {
    apr_pool_t *pool;
    ca_buffer *objects, *requests, *visitors;
    ca_map object_numbers, visitor_numbers; /* from 1 */
    bool has_referrers;
    uint64_t own_host; /* the hash of the last referrer's host that proved to be the site's */
} builder;

static void describe_by_url(const ca_trace *trace, int32_t object, ca_outline *outline)
{
    const char *path = strchr(trace->objects[object].key, '/');
    if (path)
        ca_outline_add_title(outline, path);
}

ca_trace *ca_trace_make(apr_pool_t *pool)
{
    ca_trace *trace = apr_pcalloc(pool, sizeof *trace);
    builder *self = trace->builder = apr_pcalloc(pool, sizeof *self);
    self->pool = pool;
    self->objects = ca_buffer_make(pool);
    self->requests = ca_buffer_make(pool);
    self->visitors = ca_buffer_make(pool);
    ca_map_init(&self->object_numbers, pool);
    ca_map_init(&self->visitor_numbers, pool);
    trace->describe = describe_by_url;
    return trace;
}

static bool names_component(const char *target)
{
    static const char *const endings[] = {".gif", ".jpg", ".jpeg", ".png",  ".webp", ".avif",
                                          ".svg", ".ico", ".xbm",  ".bmp",  ".css",  ".js",
                                          ".mjs", ".ttf", ".otf",  ".woff", ".woff2"};
    size_t length = strcspn(target, "?");
    const char *dot = memrchr(target, '.', length);
    for (size_t i = 0; dot && i < CA_COUNT(endings); i++)
        if (strlen(endings[i]) == (size_t)(target + length - dot) &&
            strncasecmp(dot, endings[i], strlen(endings[i])) == 0)
            return true;
    return false;
}

uint64_t ca_trace_id(const char *host, const char *target)
{
    return ca_hash_mix(ca_hash_add(ca_hash_add(CA_HASH_START, host), target));
}

static int32_t find_object(const builder *self, uint64_t id)
{
    return (int32_t)ca_map_get(&self->object_numbers, id).number - 1;
}

static int32_t enter_object(ca_trace *trace, const char *host, const char *target, int64_t size)
{
    builder *self = trace->builder;
    uint64_t id = ca_trace_id(host, target);
    int32_t found = find_object(self, id);
    if (found != CA_TRACE_NONE)
        return found;
    ca_object object = {apr_pstrcat(self->pool, host ? host : "", target, NULL), id, size,
                        names_component(target)};
    if (size > INT64_MAX / 4 - trace->distinct_bytes ||
        !ca_buffer_append(self->objects, &object, sizeof object))
        return CA_TRACE_NONE;
    trace->objects = (void *)self->objects->data;
    trace->distinct_bytes += size;
    ca_map_set(&self->object_numbers, id,
               (ca_map_value){.number = (uint64_t)++trace->object_count});
    return trace->object_count - 1;
}

static int32_t enter_visitor(builder *self, const char *client)
{
    uint64_t hash = ca_hash_text(client), number = ca_map_get(&self->visitor_numbers, hash).number;
    if (!number &&
        ca_buffer_append(self->visitors, &(visitor){CA_TRACE_NONE, 0}, sizeof(visitor))) {
        number = self->visitors->size / sizeof(visitor);
        ca_map_set(&self->visitor_numbers, hash, (ca_map_value){.number = number});
    }
    return (int32_t)number - 1;
}

/* Every site has a "/", so that path counts only on a host that has shown another of ours. */
static int32_t find_referrer(builder *self, const ca_access *access)
{
    const char *host = strstr(access->referrer, "://") + 3, *target = strchr(host, '/');
    uint64_t host_hash = CA_HASH_START;
    for (; target && host < target; host++)
        host_hash = ca_hash_byte(host_hash, *host);
    int32_t found = target ? find_object(self, ca_trace_id(access->host, target)) : CA_TRACE_NONE;
    if (found != CA_TRACE_NONE && target[1])
        self->own_host = host_hash;
    return host_hash == self->own_host ? found : CA_TRACE_NONE;
}

static int32_t find_origin(ca_trace *trace, const ca_access *access, const ca_request *request)
{
    builder *self = trace->builder;
    visitor *who = (visitor *)(void *)self->visitors->data + request->visitor, before = *who;
    if (!trace->objects[request->object].is_component)
        *who = (visitor){request->object, access->time};
    self->has_referrers |= access->referrer != NULL;
    if (access->referrer)
        return find_referrer(self, access);
    return self->has_referrers || access->time - before.time > LONGEST_STAY ? CA_TRACE_NONE
                                                                            : before.document;
}

static bool append(ca_trace *trace, const ca_request *request)
{
    ca_buffer *requests = trace->builder->requests;
    if (request->object == CA_TRACE_NONE || trace->request_count == CA_TRACE_MOST_REQUESTS ||
        !ca_buffer_append(requests, request, sizeof *request))
        return false;
    trace->requests = (void *)requests->data;
    trace->request_count++;
    return true;
}

bool ca_trace_add_access(ca_trace *trace, const ca_access *access)
{
    ca_request request = {.object = enter_object(trace, access->host, access->target, access->size),
                          .visitor = enter_visitor(trace->builder, access->client),
                          .cost = (int32_t)CA_MAX(0, CA_MIN(access->duration, INT32_MAX)),
                          .time = access->time};
    if (request.object == CA_TRACE_NONE || request.visitor == CA_TRACE_NONE)
        return false;
    request.from = find_origin(trace, access, &request);
    trace->has_sizes = true;
    trace->has_costs |= request.cost > 0;
    return append(trace, &request);
}

bool ca_trace_add_key(ca_trace *trace, const char *key)
{
    return append(trace, &(ca_request){enter_object(trace, NULL, key, 1), CA_TRACE_NONE,
                                       CA_TRACE_NONE, 0, 0});
}
