/* The syntax tree. The parser builds it, the checker resolves it in place, the runtime walks it. */
#ifndef CA_WEBCAL_SYNTAX_H
#define CA_WEBCAL_SYNTAX_H

#include "webcal/report.h"

/* Whatever walks the tree may recurse. */
#define WEBCAL_MOST_DEPTH 200

typedef enum {
    WEBCAL_UNKNOWN, /* after an error; it fits everywhere, so that no more follow */
    WEBCAL_NULL,
    WEBCAL_BOOLEAN,
    WEBCAL_NUMBER,
    WEBCAL_TEXT,
    WEBCAL_RECORD,
    WEBCAL_OCCURRENCE
} webcal_base;

/* What a number or a text stands for. */
typedef enum {
    WEBCAL_PLAIN,
    WEBCAL_INTEGER,
    WEBCAL_BYTES,
    WEBCAL_SECONDS,
    WEBCAL_DATE,
    WEBCAL_URL,
    WEBCAL_MEDIA,
    WEBCAL_PEER
} webcal_flavour;

typedef struct {
    webcal_base base;
    webcal_flavour flavour;
    bool is_list;
    const struct webcal_shape *shape; /* of a record */
} webcal_type;

#define WEBCAL_TYPE(base, flavour) ((webcal_type){WEBCAL_##base, WEBCAL_##flavour, false, NULL})

/* Each comment gives the members in use; those in brackets may be missing. */
typedef enum {
    NODE_INVALID,

    NODE_LITERAL,   /* type, and number or text */
    NODE_NAME,      /* text; as a type, marked for a list */
    NODE_MEMBER,    /* left.text */
    NODE_CALL,      /* left(items). Only an aggregate stays one, with its SQL name in text */
    NODE_LIST,      /* items */
    NODE_NOT,       /* left */
    NODE_BINARY,    /* left operation right */
    NODE_STAR,      /* in SQL */
    NODE_EXISTS,    /* left */
    NODE_SELECT,    /* items: clauses; marked for DISTINCT */
    NODE_CLAUSE,    /* operation, and left or items */
    NODE_ITEM,      /* left [AS text] [ON right]; marked for DESC */
    NODE_EVERY,     /* left */
    NODE_AFTER,     /* left */
    NODE_AT,        /* number: seconds of the day; slot: the weekday from Sunday, or -1 */
    NODE_RECEIVE,   /* left: the message; items: the senders */
    NODE_LOCAL,     /* slot. From here to NODE_QUERY, only the checker makes them. */
    NODE_GLOBAL,    /* slot */
    NODE_MEASURE,   /* slot */
    NODE_COLUMN,    /* text: its SQL; slot: its number, in DOC_INFO_TABLE */
    NODE_FIELD,     /* left.slot */
    NODE_EVENT,     /* slot */
    NODE_ATTRIBUTE, /* operation of the event in slot, or of the triggering one for -1 */
    NODE_FUNCTION,  /* slot(items) */
    NODE_RECORD,    /* a new record of its type, with items for its first fields */
    NODE_QUERY,     /* target: a webcal_query */

    NODE_BLOCK,    /* items */
    NODE_IF,       /* left, right [else extra] */
    NODE_ASSIGN,   /* left = right */
    NODE_VARIABLE, /* left text [= right] [(items)]; marked for an arrow. It becomes an assignment
                    */
    NODE_RETURN,
    NODE_END,
    NODE_STORE_IF, /* left */
    NODE_REMOVE,   /* items: clauses. Then target: a webcal_removal */
    NODE_PREFETCH, /* items. Then each is a NODE_ITEM: left to the depth of [right] */
    NODE_INSERT, /* left [(right)], and items or the select in extra. These three become queries */
    NODE_UPDATE, /* left SET items [WHERE right] */
    NODE_DELETE, /* left [WHERE right] */
    NODE_PROCEDURE, /* slot(items), by the checker */
    NODE_JUMP,      /* items: a NODE_CALL for each state, its target; by the checker */

    NODE_EVENT_DEFINITION, /* text = left */
    NODE_RULE,             /* left [| right] -> extra */
    NODE_ENTRY,            /* left */
    NODE_BUCKETS,          /* text */
    NODE_STATE,            /* text(left's items) { items }; operation: its visibility */
    NODE_MACHINE,          /* text [ items ] */
    NODE_START,            /* items */
    NODE_DEFINE,           /* text = left */
    NODE_MESSAGE,          /* text [: left] { items } */
    NODE_TUPLE,            /* text { items } */
    NODE_TABLE             /* text (items), variables that are marked if they are in the key */
} webcal_kind;

typedef enum {
    OPERATION_NONE,
    OPERATION_OR,
    OPERATION_AND,
    OPERATION_EQUAL,
    OPERATION_UNEQUAL,
    OPERATION_LESS,
    OPERATION_AT_MOST,
    OPERATION_GREATER,
    OPERATION_AT_LEAST,
    OPERATION_ADD,
    OPERATION_SUBTRACT,
    OPERATION_MULTIPLY,
    OPERATION_DIVIDE,
    OPERATION_REMAINDER,
    OPERATION_JOIN,
    OPERATION_IN,
    OPERATION_LIKE,

    CLAUSE_RESULT,
    CLAUSE_FROM,
    CLAUSE_WHERE,
    CLAUSE_GROUP,
    CLAUSE_HAVING,
    CLAUSE_ORDER,
    CLAUSE_LIMIT,
    CLAUSE_TILL,
    CLAUSE_SUCH_THAT,

    ATTRIBUTE_TIME,
    ATTRIBUTE_SENDER,
    ATTRIBUTE_MESSAGE,
    ATTRIBUTE_CURRENT_VALUE,
    ATTRIBUTE_COUNT,

    VISIBILITY_PUBLIC,
    VISIBILITY_PRIVATE
} webcal_operation;

typedef struct webcal_node webcal_node;

struct webcal_node {
    webcal_kind kind;
    webcal_operation operation;
    webcal_place place;
    webcal_node *left, *right, *extra;
    apr_array_header_t *items; /* of webcal_node *; NULL where the kind has none */
    const char *text;
    double number;
    webcal_type type;
    const void *target;
    int slot, depth;
    bool marked;
};

#define WEBCAL_EACH(item, node)                                                                    \
    if ((node)->items)                                                                             \
        CA_EACH (webcal_node *, item, (node)->items)

webcal_node *webcal_node_make(webcal_kind kind, webcal_place place, apr_pool_t *pool);
void webcal_node_add(webcal_node *parent, webcal_node *item, apr_pool_t *pool);
int webcal_node_count(const webcal_node *node);
webcal_node *webcal_node_item(const webcal_node *node, int index);
/* The clause of that kind among the node's items, or NULL. */
webcal_node *webcal_node_clause(const webcal_node *node, webcal_operation clause);
/* A copy of the whole tree. `*count` grows by the number of its nodes. */
webcal_node *webcal_node_copy(const webcal_node *node, int *count, apr_pool_t *pool);

typedef bool webcal_node_test(const webcal_node *node, void *context);
/* The first node of the tree, which may be NULL, that passes the test. */
const webcal_node *webcal_node_find(const webcal_node *node, webcal_node_test *test, void *context);
bool webcal_node_has(const webcal_node *node, webcal_kind kind);
/* The node's source on one line, cut short if it is long. */
const char *webcal_node_quote(const webcal_node *node, apr_pool_t *pool);

/* A block of the source's items. After an error it has those that could be read. */
webcal_node *webcal_parse(const webcal_source *source, webcal_report *report);

#endif
