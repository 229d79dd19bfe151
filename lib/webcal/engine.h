/* The inside of the runtime, shared by the files run_*.c.
 *
 * A turn is one call from the host. It has a budget of steps and a scratch pool. Values in
 * variables and buckets are kept in blocks of their own; nothing that a turn lets go of is freed
 * before its end, so every other value can simply be borrowed. */
#ifndef CA_WEBCAL_ENGINE_H
#define CA_WEBCAL_ENGINE_H

#include "webcal/learn.h"
#include "webcal/runtime.h"
#include "webcal/tables.h"
#include "webcal/value.h"

#define WEBCAL_MOST_STEPS 1000000
#define WEBCAL_MOST_STATIONS 4096
#define WEBCAL_MOST_MEMORY ((size_t)64 << 20)
#define WEBCAL_MOST_HOPS 8
#define WEBCAL_BUCKET_SIZE 64
#define WEBCAL_BYTES_PER_STEP 32

typedef struct {
    double time;
    webcal_value sender, message;
    int64_t serial;
} webcal_occurrence;

/* What a station knows of one of its events. */
typedef struct {
    double due, period;        /* of a timer */
    webcal_occurrence *bucket; /* oldest first; NULL until it is needed */
    int count;
} webcal_watch;

/* One stay in a state. It is the top of a path, or else lies below others that may return to it. */
typedef struct webcal_station {
    const webcal_state *state;
    struct webcal_station *below;
    int holders;
    int position;            /* among the paths; -1 unless it is a top */
    webcal_event_set passed; /* the timers that have fired */
    webcal_event_set truths; /* the transitions whose predicates held at the last look */
    webcal_watch *watches;
    webcal_value slots[];
} webcal_station;

struct ca_webcal_runtime {
    const ca_webcal_program *program;
    ca_webcal_host host;
    ca_webcal_documents *documents;
    webcal_tables *tables;
    webcal_learner *learner; /* NULL unless the program learns */
    webcal_value *globals;
    apr_array_header_t *paths; /* of webcal_station *; NULL where one has ended in this turn */
    int stations;
    size_t memory;
    double next_due, next_save, next_complaint, committed;
    uint64_t dice;
    int64_t serial;
    bool has_transitions;
    bool is_lasting; /* its tables are in a file */
    ca_webcal_totals totals;
    char last_fault[512];

    /* Of the turn. */
    apr_pool_t *scratch;
    apr_array_header_t *entering, *retired, *garbage;
    double now;
    int64_t steps;
    int depth, hops;
    const char *fault; /* ends the present action */
    const char *base;  /* the URL of the request that is being handled */
    bool refused;      /* a StoreIf has failed */
};

/* The running of one action, filter or entry code. */
typedef struct {
    ca_webcal_runtime *runtime;
    webcal_station *station;          /* NULL while global variables are set up */
    const webcal_occurrence *trigger; /* or NULL */
    webcal_event_set chosen;
    const webcal_occurrence *choices; /* by event, for those that are chosen */
    bool has_left;
} webcal_frame;

#define WEBCAL_TELL_HOST(runtime, function, ...)                                                   \
    ((runtime)->host.function ? (runtime)->host.function((runtime)->host.context, __VA_ARGS__)     \
                              : (void)0)

/* run_budget.c */

/* Ends the present action. `node` may be NULL. */
void webcal_fail(ca_webcal_runtime *runtime, const webcal_node *node, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* False after a fault, which running out of steps is. */
bool webcal_spend(ca_webcal_runtime *runtime, const webcal_node *node, int64_t steps);
/* Counts and logs the fault, if there is one, so that the next action can run. */
void webcal_settle_fault(ca_webcal_runtime *runtime);
/* Zeros, or NULL after a fault. They count against the limit until webcal_release. */
void *webcal_allocate(ca_webcal_runtime *runtime, const webcal_node *node, size_t size);
void webcal_release(ca_webcal_runtime *runtime, void *block, size_t size);
/* Replaces the kept value in `slot` with a kept copy of `value`, unless that fails. */
void webcal_keep(ca_webcal_runtime *runtime, const webcal_node *node, webcal_value *slot,
                 webcal_value value);
/* From 0 up to 1. The same in every run. */
double webcal_throw_dice(ca_webcal_runtime *runtime);

/* run_path.c */

/* A station that is no path yet, or NULL after a fault. */
webcal_station *webcal_station_make(ca_webcal_runtime *runtime, const webcal_node *node,
                                    const webcal_state *state, webcal_station *below);
void webcal_path_jump(webcal_frame *frame, const webcal_node *jump);
void webcal_path_return(webcal_frame *frame, const webcal_node *node);
void webcal_path_end(ca_webcal_runtime *runtime, webcal_station *top);
/* Runs the entry code of the stations that jumps have made, and of those that this makes in turn.
 */
void webcal_path_enter_all(ca_webcal_runtime *runtime, bool at_start);
/* At the end of a turn: closes the gaps among the paths, and frees what was let go of. */
void webcal_path_tidy(ca_webcal_runtime *runtime);

/* run_event.c */

/* Sets a station's timers going, and takes the first look at its transitions. */
void webcal_event_arm(webcal_frame *frame, bool at_start);
void webcal_event_fire_timers(ca_webcal_runtime *runtime);
void webcal_event_fire_transitions(ca_webcal_runtime *runtime);
void webcal_event_deliver(ca_webcal_runtime *runtime, webcal_value message, const char *sender,
                          bool to_routers_only);
/* Drops `count` occurrences from the bucket, from `first` on. */
void webcal_bucket_drop(ca_webcal_runtime *runtime, webcal_watch *watch, int first, int count);
void webcal_bucket_add(ca_webcal_runtime *runtime, webcal_watch *watch,
                       const webcal_occurrence *occurrence);

/* run_expression.c */

webcal_value webcal_evaluate(webcal_frame *frame, const webcal_node *node);
bool webcal_holds(webcal_frame *frame, const webcal_node *condition);
/* The record, with the defaults that were left for later worked out. */
webcal_value webcal_complete(webcal_frame *frame, webcal_value record);
/* A new record with `given`'s values for its first fields; `given` may be NULL. */
webcal_value webcal_construct(webcal_frame *frame, const webcal_shape *shape,
                              const webcal_node *given);
webcal_value webcal_call(ca_webcal_runtime *runtime, webcal_function function,
                         const webcal_value *arguments);
webcal_value webcal_document_value(ca_webcal_runtime *runtime, const ca_webcal_document *document,
                                   webcal_document_field field);
double webcal_max_size(const ca_webcal_runtime *runtime);

/* run_statement.c */

void webcal_execute(webcal_frame *frame, const webcal_node *node);

/* run_query.c */

webcal_value webcal_query_run(webcal_frame *frame, const webcal_node *node);
/* The statement, with its parameters bound; NULL after a fault. */
sqlite3_stmt *webcal_query_begin(webcal_frame *frame, const webcal_node *node,
                                 const webcal_query *query);
/* Steps to the next row. After the last, or a fault, the statement is reset. */
bool webcal_query_next(ca_webcal_runtime *runtime, const webcal_node *node,
                       sqlite3_stmt *statement);
/* Gives the database DOC_INFO_TABLE and the functions. `runtime` is NULL if nothing will be run. */
void webcal_query_equip(sqlite3 *database, ca_webcal_runtime *runtime);
void webcal_query_give(sqlite3_context *context, webcal_value value);

/* run_view.c */

void webcal_view_register(sqlite3 *database, ca_webcal_runtime *runtime);

/* run_removal.c */

void webcal_removal_run(webcal_frame *frame, const webcal_node *node);
/* Removes the least recently used documents while the cache is larger than its program allows. */
void webcal_removal_enforce(ca_webcal_runtime *runtime);

#endif
