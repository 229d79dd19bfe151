/* The checker of names and types, in the files check_*.c. It resolves the syntax tree in place and
 * goes on after an error, so that one run names as many as it can. */
#ifndef CA_WEBCAL_CHECKER_H
#define CA_WEBCAL_CHECKER_H

#include "webcal/name.h"
#include "webcal/program.h"

typedef enum {
    SYMBOL_LOCAL,
    SYMBOL_GLOBAL,
    SYMBOL_PEER,
    SYMBOL_DEFINE,
    SYMBOL_EVENT
} webcal_symbol_kind;

typedef struct {
    webcal_symbol_kind kind;
    const char *name;
    webcal_place place;
    webcal_type type;
    int slot;                      /* of a variable or a basic event; -1 for a composite one */
    const webcal_node *body;       /* of a #define */
    apr_array_header_t *compounds; /* of an event */
} webcal_symbol;

/* A table whose columns are in scope. */
typedef struct {
    const char *name;
    const webcal_shape *table; /* NULL if it is unknown, and any name may then be a column */
    const char *alias;         /* in the SQL that we write */
} webcal_row_source;

typedef struct {
    ca_webcal_program *program;
    webcal_report *report;
    apr_pool_t *pool;
    apr_array_header_t *symbols; /* a stack */
    int scope;                   /* where the innermost scope begins in it */
    apr_array_header_t *sources; /* a stack of webcal_row_source; empty outside SQL */
    int aliases, expanded, depth;
    webcal_state *state;       /* NULL outside one */
    webcal_event_set triggers; /* the events of the rule that is being checked */
    bool in_default;           /* of a message's field */
    bool in_placement;         /* in a rule that only a document triggers */
} webcal_checker;

#define WEBCAL_COMPLAIN(checker, node, ...)                                                        \
    webcal_error((checker)->report, (node)->place, __VA_ARGS__)

/* check_program.c. `files` has a block for each file. The program is usable if no error came. */
ca_webcal_program *webcal_check_program(webcal_node *files, webcal_report *report);

/* check_scope.c */

/* Returns what webcal_scope_close needs. */
int webcal_scope_open(webcal_checker *checker);
void webcal_scope_close(webcal_checker *checker, int outer);
void webcal_scope_add(webcal_checker *checker, webcal_symbol symbol);
/* NULL if there is none. The symbol moves when another is added. */
const webcal_symbol *webcal_scope_find(const webcal_checker *checker, const char *name);
/* Replaces the name of a #define with a copy of its body. */
void webcal_scope_expand(webcal_checker *checker, webcal_node *node);
void webcal_scope_complain(webcal_checker *checker, const webcal_node *name);
/* These two report what is missing, and then return NULL. */
const webcal_shape *webcal_scope_shape(webcal_checker *checker, const webcal_node *name,
                                       webcal_kind kind);
const char *webcal_scope_peer(webcal_checker *checker, const webcal_node *name);
/* The field's position, or -1 after an error. `node` has its name. */
int webcal_scope_field(webcal_checker *checker, const webcal_shape *shape, const webcal_node *node);

/* check_type.c */

webcal_type webcal_type_resolve(webcal_checker *checker, const webcal_node *name);
const char *webcal_type_name(webcal_type type, apr_pool_t *pool);
bool webcal_type_fits(webcal_type found, webcal_type wanted);
/* Reports a node whose type does not fit. */
void webcal_type_expect(webcal_checker *checker, const webcal_node *node, webcal_type wanted);

/* check_expression.c and check_operator.c */

webcal_type webcal_check_expression(webcal_checker *checker, webcal_node *node);
/* For a value of a known type, which tells a select how many rows to give. */
void webcal_check_as(webcal_checker *checker, webcal_node *node, webcal_type wanted);
/* Makes a text of a dotted name that is no variable's, such as www.example.org. */
void webcal_check_bare_host(webcal_checker *checker, webcal_node *node);
webcal_type webcal_check_operator(webcal_checker *checker, webcal_node *node);

/* check_query.c */

/* These make NODE_QUERY of the node, unless they are within other SQL. */
webcal_type webcal_check_select(webcal_checker *checker, webcal_node *node, webcal_type wanted);
/* For EXISTS and "in (select ...)". */
webcal_type webcal_check_subquery(webcal_checker *checker, webcal_node *node);
void webcal_check_change(webcal_checker *checker, webcal_node *node);
/* Makes NODE_COLUMN of a name, or of table.name, if it is a column's. */
bool webcal_check_column(webcal_checker *checker, webcal_node *node);
/* Checks the clauses that choose a Remove's documents, and returns their query. */
const webcal_query *webcal_check_choice(webcal_checker *checker, webcal_node *removal,
                                        bool grouped);
/* Notes that the program reads this field of a document. */
void webcal_check_document_field(webcal_checker *checker, int field);

/* check_statement.c and check_removal.c */

void webcal_check_statement(webcal_checker *checker, webcal_node *node);
/* Declares a variable, global outside a state, and makes the node its first assignment. */
void webcal_check_variable(webcal_checker *checker, webcal_node *node);
void webcal_check_removal(webcal_checker *checker, webcal_node *node);

/* check_state.c */

void webcal_check_state(webcal_checker *checker, webcal_state *state);
/* The state that "State" or "Machine.State" names from within `home`, which may be NULL; NULL after
 * an error. It checks the arguments too, and leaves the node a NODE_CALL with its target. */
webcal_state *webcal_check_target(webcal_checker *checker, webcal_node *node,
                                  const webcal_machine *home);

/* check_event.c */

void webcal_check_event(webcal_checker *checker, webcal_node *definition);
/* The disjunctive normal form of a rule's events: a list of webcal_compound. */
apr_array_header_t *webcal_check_trigger(webcal_checker *checker, webcal_node *trigger);
/* For event.name, whose left is resolved. */
webcal_type webcal_check_attribute(webcal_checker *checker, webcal_node *node);

#endif
