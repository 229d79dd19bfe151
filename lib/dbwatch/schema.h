/* What is known of the database's tables. The log gives a row's values, but not its columns' names,
 * and nothing of what foreign keys do. Names are in lower case. */
#ifndef CA_SCHEMA_H
#define CA_SCHEMA_H

#include <apr_hash.h>

#include "dbwatch/rule.h"

/* How a value in the log compares with the text that an application reads. */
typedef enum {
    CA_SPELLING_NONE,
    CA_SPELLING_SIGNED,
    CA_SPELLING_UNSIGNED,
    CA_SPELLING_BYTES,
    CA_SPELLING_ASCII /* the same only while every byte is ASCII */
} ca_spelling;

typedef struct {
    const char *name;
    ca_spelling spelling;
    bool key, ignored, notable;
    bool cascades; /* a change to it changes rows of the table's children */
} ca_column;

typedef struct {
    const char *name;
    const char *sql_name;         /* as the server spells it; NULL if it did not list the table */
    const ca_rule *rule;          /* NULL if it is not watched */
    apr_array_header_t *columns;  /* of ca_column */
    apr_array_header_t *children; /* of ca_table *: their foreign keys act on changes to this one */
    apr_array_header_t *views;    /* of ca_table *: the watched views that may show this one */
    bool view;
    bool opaque;     /* its rows cannot be trusted to mean what they seem to */
    bool indirect;   /* a statement on it may write to any other table */
    bool remarked;   /* the log has said that its rows cannot be read */
    uint64_t layout; /* of its latest map in the log; 0 before the first */
} ca_table;

typedef struct {
    apr_pool_t *pool;
    const apr_array_header_t *rules;
    apr_array_header_t *tables; /* of ca_table * */
    apr_hash_t *by_name;
    apr_hash_t *builtins;           /* keywords and the server's own functions */
    apr_array_header_t *neighbours; /* the other databases that foreign keys refer to */
    bool shows_triggers;            /* otherwise any table may have some, `indirect` or not */
} ca_schema;

/* It starts with the tables that rules name in full. */
ca_schema *ca_schema_make(const apr_array_header_t *rules, apr_pool_t *pool);
/* Finds a table by its name in any case, or adds one with no columns. */
ca_table *ca_schema_table(ca_schema *schema, const char *name, apr_pool_t *scratch);
/* A table of another database that a foreign key refers to. It has no columns and no rule. */
ca_table *ca_schema_add_neighbour(ca_schema *schema, const char *database, const char *name);
ca_table *ca_schema_neighbour(const ca_schema *schema, const char *database, const char *name,
                              apr_pool_t *scratch);
/* `type` and `charset`, which may be NULL, are as information_schema.columns has them. */
ca_column *ca_schema_add_column(ca_table *table, const char *name, const char *type,
                                const char *charset);
ca_column *ca_schema_column(const ca_table *table, const char *name);

#endif
