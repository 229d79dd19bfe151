/* A sequence of requests, in memory, for replaying. It keeps no visitor's address. */
#ifndef CA_TRACE_H
#define CA_TRACE_H

#include "core/buffer.h"
#include "evict/map.h"
#include "evict/outline.h"
#include "simulate/access.h"

#define CA_TRACE_MOST_REQUESTS 100000000
#define CA_TRACE_NONE (-1)

typedef struct {
    const char *key; /* the target as logged, after the virtual host if there is one */
    uint64_t id;
    int64_t size;      /* at its first request */
    bool is_component; /* an image, a style sheet or the like, by its name */
} ca_object;

typedef struct {
    int32_t object;  /* its position among the objects */
    int32_t from;    /* the document that links to it or embeds it, or CA_TRACE_NONE */
    int32_t visitor; /* numbered in order of appearance, or CA_TRACE_NONE */
    int32_t cost;    /* microseconds; 0 if the trace does not say */
    apr_time_t time; /* likewise */
} ca_request;

typedef struct ca_trace {
    ca_object *objects; /* both move as the trace grows */
    ca_request *requests;
    int32_t object_count, request_count;
    int64_t distinct_bytes; /* the room that all objects take */
    bool has_sizes;         /* else each object has the size 1 */
    bool has_costs;

    /* What the HTML of a document would tell. By default, that is the words of its URL. */
    void (*describe)(const struct ca_trace *trace, int32_t object, ca_outline *outline);
    const void *site; /* for `describe` */

    struct ca_trace_builder *builder;
} ca_trace;

ca_trace *ca_trace_make(apr_pool_t *pool);
/* The id of an object. `host` may be NULL. */
uint64_t ca_trace_id(const char *host, const char *target);
/* These append a request. They are false if the trace is full, or memory is lacking.
 * Where a log has no referrers, a request comes from its visitor's last document. */
bool ca_trace_add_access(ca_trace *trace, const ca_access *access);
bool ca_trace_add_key(ca_trace *trace, const char *key);

#endif
