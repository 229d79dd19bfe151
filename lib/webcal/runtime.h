/* Runs a program. It has no clock and no socket: its host tells it the time, in seconds since 1970,
 * and does what it asks. Each call does a bounded amount of work. One thread uses it. */
#ifndef CA_WEBCAL_RUNTIME_H
#define CA_WEBCAL_RUNTIME_H

#include "webcal/compile.h"
#include "webcal/documents.h"

#define CA_WEBCAL_ORIGIN "origin"
#define CA_WEBCAL_TIMED_OUT 408

typedef struct ca_webcal_runtime ca_webcal_runtime;

typedef struct {
    const char *url;
    const char *sender; /* a peer, or a name that the host has given to one visitor's request */
    const char *client; /* the visitor's address, or NULL */
    const char *via;    /* the peers that it has been through, with "," between them; or NULL */
    int hops;
    bool is_prefetch; /* only machines that route hear of it */
} ca_webcal_request;

typedef struct {
    const char *url, *sender;
    const char *content_type; /* may be NULL */
    int status;
    double size;
} ca_webcal_response;

typedef struct {
    double capacity; /* the bytes that the cache has room for */
    double hit_rate, network_load, cpu_load;
} ca_webcal_climate;

/* None of these may call the runtime or change the documents. Texts last for the call only.
 * Any but `climate` may be NULL. */
typedef struct {
    void *context;
    const char *name; /* of this cache among its peers, or NULL */
    double max_size;  /* unless 0, MAX_CACHE_SIZE is no more than this, declared or not */
    ca_webcal_climate (*climate)(void *context);
    void (*remove)(void *context, const ca_webcal_document *document);
    /* `url` may lack its scheme or host. `base` is the request being handled, or NULL. */
    void (*prefetch)(void *context, const char *url, const char *base, int depth);
    /* The bytes are for the peer's ca_webcal_receive. */
    void (*send)(void *context, const char *peer, const char *data, size_t size);
    void (*forward)(void *context, const char *peer, const ca_webcal_request *request);
    void (*ask_origin)(void *context, const char *url);
    void (*respond)(void *context, const char *receiver, const ca_webcal_response *response);
    void (*log)(void *context, const char *line);
} ca_webcal_host;

typedef struct {
    int64_t events, actions, faults, removals, refusals, prefetches, messages;
    const char *last_fault; /* or NULL */
} ca_webcal_totals;

typedef struct {
    const char *machine, *state;
    int live;
} ca_webcal_occupancy;

/* Enters the start states. The program's tables are in the file `path`, or in memory if that is
 * NULL or cannot be used. The runtime ends, and saves them, with `pool`. */
ca_webcal_runtime *ca_webcal_start(const ca_webcal_program *program, const ca_webcal_host *host,
                                   ca_webcal_documents *documents, const char *path, double now,
                                   apr_pool_t *pool);

/* Fires the timers that are due and the transitions that have occurred, and then holds the cache to
 * MAX_CACHE_SIZE. Call it after the documents have changed, and as time passes. */
void ca_webcal_advance(ca_webcal_runtime *runtime, double now);
/* No timer is due before this. It may be infinite. */
double ca_webcal_next_due(const ca_webcal_runtime *runtime);

void ca_webcal_hear_request(ca_webcal_runtime *runtime, const ca_webcal_request *request,
                            double now);
void ca_webcal_hear_response(ca_webcal_runtime *runtime, const ca_webcal_response *response,
                             double now);
/* A message that is damaged, unknown or from no declared peer is logged as a fault. */
void ca_webcal_receive(ca_webcal_runtime *runtime, const char *peer, const char *data, size_t size,
                       double now);
/* Whether a document that has arrived is to be stored. */
bool ca_webcal_place(ca_webcal_runtime *runtime, const ca_webcal_document *document, double now);

/* Whether any state has this text in a variable. One that has a request's sender may yet answer. */
bool ca_webcal_remembers(const ca_webcal_runtime *runtime, const char *sender);
/* The declared peer of that name, as the program spells it, or NULL. */
const char *ca_webcal_peer(const ca_webcal_runtime *runtime, const char *name);
ca_webcal_totals ca_webcal_totals_of(const ca_webcal_runtime *runtime);
/* A ca_webcal_occupancy for each state. */
apr_array_header_t *ca_webcal_census(const ca_webcal_runtime *runtime, apr_pool_t *pool);

#endif
