#include "simulate/program.h"

#include <math.h>
#include <time.h>

#include "webcal/operate.h"
#include "webcal/runtime.h"

#define FIRST_TIME 1e9  /* of a trace that has no times */
#define LEAST_STEP 1e-6 /* keeps the requests of one second in order */
#define LOAD_PERIOD 10
#define MOST_TIMERS_IN_A_GAP 100000

typedef struct object_state {
    const char *url;
    struct object_state *namesake; /* the next with this target, on another virtual host */
    double hits, last_accessed, cost;
    int32_t first_link, next_link; /* the objects that were first reached from it, as a list */
    bool is_known;
} object_state;

typedef struct {
    int32_t object;
    int depth;
} wish;

typedef struct {
    const ca_trace *trace;
    ca_webcal_documents *documents;
    ca_webcal_runtime *runtime;
    object_state *objects;
    apr_hash_t *by_key, *by_target; /* of object_state */
    apr_array_header_t *wishes;
    double now, capacity;
    double load, load_since, load_requests;
    ca_program_score result;
} simulation;

/* "example.com:443/a" is "https://example.com/a" to the daemon. Other keys stay as they are. */
static const char *url_of(const ca_trace *trace, const char *key, apr_pool_t *pool)
{
    const char *target = strchr(key, '/');
    const char *port =
        trace->has_sizes && target ? memrchr(key, ':', (size_t)(target - key)) : NULL;
    if (!port || !apr_isdigit(port[1]))
        return key;
    bool secure = ca_text_starts(port, ":443/");
    const char *end = secure || ca_text_starts(port, ":80/") ? port : target;
    return apr_psprintf(pool, "%s://%.*s%s", secure ? "https" : "http", (int)(end - key), key,
                        target);
}

static bool is_on_site_of(const char *url, const char *base)
{
    size_t length = strlen(url) - strlen(webcal_url_target(url));
    return base && strncmp(url, base, length + 1) == 0;
}

/* A bare path is on the site of `base`, or else on the first that has it. */
static int32_t object_of(const simulation *self, const char *url, const char *base)
{
    const object_state *found = apr_hash_get(self->by_key, url, APR_HASH_KEY_STRING);
    const object_state *each =
        found ? NULL : apr_hash_get(self->by_target, webcal_url_target(url), APR_HASH_KEY_STRING);
    for (; each; each = each->namesake)
        if (webcal_url_is_same(url, each->url) && (!found || is_on_site_of(each->url, base)))
            found = each;
    return found ? (int32_t)(found - self->objects) : CA_TRACE_NONE;
}

static void refresh(void *context, ca_webcal_document *document)
{
    const simulation *self = context;
    const object_state *object = apr_hash_get(self->by_key, document->name, APR_HASH_KEY_STRING);
    document->hits = object->hits;
    document->last_accessed = object->last_accessed;
}

static ca_webcal_climate climate(void *context)
{
    const simulation *self = context;
    const ca_score *score = &self->result.score;
    double hits = (double)(score->requests - score->misses);
    return (ca_webcal_climate){self->capacity, hits / fmax(1, (double)score->requests), self->load,
                               0};
}

static void wish_for(void *context, const char *url, const char *base, int depth)
{
    simulation *self = context;
    int32_t object = object_of(self, url, base);
    if (object != CA_TRACE_NONE)
        APR_ARRAY_PUSH(self->wishes, wish) = (wish){object, depth};
}

static void write_log(void *context, const char *line)
{
    const simulation *self = context;
    apr_array_header_t *log = self->result.log;
    if (log->nelts == CA_PROGRAM_MOST_LINES)
        return;
    char date[32] = "";
    struct tm local;
    if (localtime_r(&(time_t){(time_t)self->now}, &local))
        strftime(date, sizeof date, "%F %T ", &local);
    ca_text_push(log, apr_pstrcat(log->pool, date, line, NULL));
}

static void bring_in(simulation *self, int32_t number)
{
    const ca_object *object = &self->trace->objects[number];
    object_state *state = &self->objects[number];
    ca_webcal_document document = {.name = object->key,
                                   .url = state->url,
                                   .content_type = webcal_url_media(object->key),
                                   .size = (double)object->size,
                                   .footprint = (double)object->size,
                                   .last_accessed = self->now += LEAST_STEP,
                                   .last_fetched = self->now,
                                   .last_modified = self->now,
                                   .access_time = state->cost};
    if (document.size > self->capacity || !ca_webcal_place(self->runtime, &document, self->now))
        return;
    state->hits = 0;
    state->last_accessed = self->now;
    ca_webcal_documents_put(self->documents, &document);
    ca_webcal_advance(self->runtime, self->now);
}

/* What these prefetches wish for in turn is granted too, up to one for each object. */
static void grant_wishes(simulation *self)
{
    for (int i = 0; i < self->wishes->nelts && i < self->trace->object_count; i++) {
        wish next = APR_ARRAY_IDX(self->wishes, i, wish);
        const ca_object *object = &self->trace->objects[next.object];
        if (!ca_webcal_documents_named(self->documents, object->key)) {
            self->result.prefetches++;
            self->result.prefetched_bytes += (double)object->size;
            bring_in(self, next.object);
        }
        for (int32_t link = self->objects[next.object].first_link;
             next.depth && link != CA_TRACE_NONE; link = self->objects[link].next_link)
            APR_ARRAY_PUSH(self->wishes, wish) = (wish){link, next.depth - 1};
    }
    apr_array_clear(self->wishes);
}

static void pass_time(simulation *self, double until)
{
    for (int i = 0; i < MOST_TIMERS_IN_A_GAP && ca_webcal_next_due(self->runtime) <= until; i++) {
        self->now = fmax(self->now, ca_webcal_next_due(self->runtime));
        ca_webcal_advance(self->runtime, self->now);
        grant_wishes(self);
    }
    self->now = fmax(self->now + LEAST_STEP, until);
    if (self->now - self->load_since >= LOAD_PERIOD) {
        self->load = self->load_requests / (self->now - self->load_since);
        self->load_since = self->now;
        self->load_requests = 0;
    }
    self->load_requests++;
}

static void get_to_know(simulation *self, const ca_request *request)
{
    object_state *object = &self->objects[request->object];
    object->cost = request->cost / 1e6;
    if (!object->is_known && request->from != CA_TRACE_NONE && request->from != request->object) {
        object->next_link = self->objects[request->from].first_link;
        self->objects[request->from].first_link = request->object;
    }
    object->is_known = true;
}

static void miss(simulation *self, const ca_request *request)
{
    char client[16];
    const ca_object *object = &self->trace->objects[request->object];
    const char *url = self->objects[request->object].url;
    apr_snprintf(client, sizeof client, "%d", request->visitor);
    ca_webcal_hear_request(self->runtime,
                           &(ca_webcal_request){.url = url, .sender = "visitor", .client = client},
                           self->now);
    bring_in(self, request->object);
    if (ca_webcal_remembers(self->runtime, "visitor"))
        ca_webcal_hear_response(self->runtime,
                                &(ca_webcal_response){url, CA_WEBCAL_ORIGIN,
                                                      webcal_url_media(object->key), 200,
                                                      (double)object->size},
                                self->now);
    grant_wishes(self);
}

static void play(simulation *self, const ca_request *request)
{
    bool hit =
        ca_webcal_documents_named(self->documents, self->trace->objects[request->object].key);
    ca_score_count(&self->result.score, self->trace, request, hit);
    get_to_know(self, request);
    if (hit) {
        self->objects[request->object].hits++;
        self->objects[request->object].last_accessed = self->now;
    } else {
        miss(self, request);
    }
}

static double time_of(const ca_trace *trace, int32_t request)
{
    apr_time_t time = request < trace->request_count ? trace->requests[request].time : 0;
    return time ? (double)time / APR_USEC_PER_SEC : FIRST_TIME + request;
}

static void set_up(simulation *self, const ca_webcal_program *program, apr_pool_t *pool)
{
    const ca_trace *trace = self->trace;
    self->objects = apr_palloc(pool, sizeof *self->objects * (size_t)trace->object_count);
    self->by_key = apr_hash_make(pool);
    self->by_target = apr_hash_make(pool);
    self->wishes = apr_array_make(pool, 16, sizeof(wish));
    for (int32_t i = trace->object_count; i-- > 0;) {
        const char *key = trace->objects[i].key, *target = webcal_url_target(key);
        self->objects[i] =
            (object_state){.url = url_of(trace, key, pool),
                           .namesake = apr_hash_get(self->by_target, target, APR_HASH_KEY_STRING),
                           .first_link = CA_TRACE_NONE,
                           .next_link = CA_TRACE_NONE};
        apr_hash_set(self->by_key, key, APR_HASH_KEY_STRING, &self->objects[i]);
        if (strchr(key, '/'))
            apr_hash_set(self->by_target, target, APR_HASH_KEY_STRING, &self->objects[i]);
    }
    self->now = self->load_since = time_of(trace, 0);
    self->documents = ca_webcal_documents_make(refresh, self, pool);
    ca_webcal_host host = {.context = self,
                           .max_size = self->capacity,
                           .climate = climate,
                           .prefetch = wish_for,
                           .log = write_log};
    self->runtime = ca_webcal_start(program, &host, self->documents, NULL, self->now, pool);
}

ca_program_score ca_replay_program(const ca_trace *trace, const ca_webcal_program *program,
                                   int64_t capacity, apr_pool_t *pool)
{
    apr_pool_t *own = NULL;
    apr_pool_create(&own, pool);
    simulation self = {
        .trace = trace, .capacity = (double)capacity, .result.log = ca_text_list(pool)};
    set_up(&self, program, own);
    grant_wishes(&self);
    for (int32_t i = 0; i < trace->request_count; i++) {
        pass_time(&self, time_of(trace, i));
        play(&self, &trace->requests[i]);
    }
    ca_webcal_totals totals = ca_webcal_totals_of(self.runtime);
    self.result.refusals = totals.refusals;
    self.result.removals = totals.removals;
    self.result.faults = totals.faults;
    self.result.last_fault = apr_pstrdup(pool, totals.last_fault);
    apr_pool_destroy(own);
    return self.result;
}
