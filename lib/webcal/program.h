/* A checked program. Nothing changes it once it is compiled. */
#ifndef CA_WEBCAL_PROGRAM_H
#define CA_WEBCAL_PROGRAM_H

#include "webcal/builtin.h"
#include "webcal/compile.h"

#define WEBCAL_MOST_EVENTS 32 /* in a state: they are the bits of a webcal_event_set */
#define WEBCAL_MOST_FIELDS 64
#define WEBCAL_MOST_DEPTH_OF_LINKS 8
#define WEBCAL_SHORTEST_PERIOD 0.1

typedef struct {
    const char *name;
    webcal_type type;
    webcal_node *initial; /* or NULL */
    bool is_late;         /* `initial` is worked out each time the field is read or sent */
    bool is_key;
} webcal_field;

/* A kind of message, a tuple, or a table. */
typedef struct webcal_shape {
    webcal_kind kind;
    const char *name;
    webcal_place place; /* without a source if it is built in */
    const struct webcal_shape *parent;
    apr_array_header_t *fields; /* of webcal_field, the parent's first */
} webcal_shape;

typedef struct {
    const char *sql;
    webcal_place place;
    apr_array_header_t *parameters; /* of webcal_node *, for ?1, ?2 and so on */
    const webcal_shape *grows;      /* the table that it inserts into, or NULL */
    int spread;                     /* the parameter whose items each make a row, or -1 */
    int number;
} webcal_query;

typedef enum {
    WEBCAL_IN_ORDER,
    WEBCAL_AT_RANDOM,
    WEBCAL_FEWEST_BYTES,
    WEBCAL_FEWEST_DOCUMENTS,
    WEBCAL_FEWEST_GROUPS
} webcal_manner;

typedef struct {
    const webcal_query *query;       /* each row has a document's position, and then its group */
    const webcal_node *where, *till; /* may be NULL */
    const webcal_node *bound;        /* where `till` is "CacheSize <= bound", or "<" */
    webcal_manner manner;
} webcal_removal;

typedef uint32_t webcal_event_set;
#define WEBCAL_BIT(event) ((webcal_event_set)1 << (event))

typedef struct {
    const char *name; /* NULL if it stands in a rule */
    /* NODE_EVERY, NODE_AFTER, NODE_AT or NODE_RECEIVE; anything else is a transition's predicate.
     */
    const webcal_node *node;
    const webcal_shape *message;
} webcal_event;

/* One conjunct of a rule's events: all that are wanted have occurred, and none that is barred. */
typedef struct {
    webcal_event_set wanted, barred;
} webcal_compound;

typedef struct {
    const webcal_node *trigger, *filter, *action; /* `filter` may be NULL */
    apr_array_header_t *compounds;
} webcal_rule;

typedef enum {
    WEBCAL_CLEAR_BUCKETS,
    WEBCAL_KEEP_BUCKETS,
    WEBCAL_MANUAL_BUCKETS
} webcal_buckets;

typedef struct {
    const char *name;
    webcal_place place;
    apr_array_header_t *states; /* of webcal_state * */
    bool routes;                /* it says where misses go */
} webcal_machine;

typedef struct {
    const char *name;
    webcal_node *node;
    webcal_machine *machine;
    int number; /* in the program */
    bool is_public, is_start;
    apr_array_header_t *parameters; /* of webcal_field; they take the first slots */
    int slots;
    webcal_node *entry;
    apr_array_header_t *events, *rules;
    webcal_event_set timers, transitions;
    webcal_event_set remembered; /* an occurrence of these may be needed later */
    webcal_buckets buckets;
} webcal_state;

struct ca_webcal_program {
    apr_array_header_t *shapes, *machines, *states, *queries; /* of pointers */
    apr_array_header_t *peers;                                /* of names */
    const webcal_shape *request, *response, *document, *documents;
    webcal_node *setup; /* gives the global variables their first values */
    int globals;
    double max_size; /* 0 if the program does not say */
    ca_webcal_needs needs;
    bool learns_value, learns_placement, learns_successors;
};

#define WEBCAL_AT(array, type, index) (&APR_ARRAY_IDX(array, index, type))

/* The position of that field, or -1. */
int webcal_shape_field(const webcal_shape *shape, const char *name);
/* Whether `shape` is `ancestor`, or inherits from it. */
bool webcal_shape_is(const webcal_shape *shape, const webcal_shape *ancestor);
/* The table of that name, or else the message or tuple; NULL if there is none. */
webcal_shape *webcal_program_shape(const ca_webcal_program *program, const char *name, bool table);
/* The peer as the program spells it, or NULL. */
const char *webcal_program_peer(const ca_webcal_program *program, const char *name);
bool webcal_program_learns(const ca_webcal_program *program);
/* Whether the event takes messages of this shape from this sender. */
bool webcal_event_takes(const webcal_event *event, const webcal_shape *shape, const char *sender);

#endif
