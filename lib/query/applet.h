/* An applet: the declaration of a form and of the view behind it. docs/applets.md has the format.
 */
#ifndef CA_APPLET_H
#define CA_APPLET_H

#include "query/query.h"

#define CA_APPLET_VERSION "1"
#define CA_LIMIT_APPLET (256 * 1024L)

typedef enum {
    CA_ROLE_COMPARE,
    CA_ROLE_RANGE,
    CA_ROLE_IN,   /* the parameter is repeated */
    CA_ROLE_LIST, /* or has commas */
    CA_ROLE_LIKE,
    CA_ROLE_CONTAINS,
    CA_ROLE_STARTS,
    CA_ROLE_KEYWORDS,
    CA_ROLE_WORDS,
    CA_ROLE_FILTER,
    CA_ROLE_ORDER, /* from here on they make no predicate */
    CA_ROLE_FIELDS,
    CA_ROLE_PAGE,
    CA_ROLE_PAGE_SIZE,
    CA_ROLE_FORMAT,
    CA_ROLE_IGNORED
} ca_role;

typedef struct {
    const char *name;
    ca_role role;
    ca_test test;     /* CA_ROLE_COMPARE */
    bool negated;     /* "not" stood before the role */
    uint64_t columns; /* the fields that it tests, or may name */
} ca_parameter;

typedef enum {
    CA_OUTPUT_XML,
    CA_OUTPUT_JSON,
    CA_OUTPUT_HTML
} ca_output_format;

typedef enum {
    CA_REPLACE_LRU,
    CA_REPLACE_LFU,
    CA_REPLACE_BENEFIT
} ca_replacement;

extern const char *const ca_replacement_names[3];

typedef struct {
    int64_t memory;
    ca_replacement replacement;
    int64_t weight; /* CA_REPLACE_BENEFIT: one use is worth being this many queries more recent */
} ca_budget;

typedef struct {
    const char *text; /* of the declaration, to tell whether it has changed */

    const char *view;           /* the back end is this table or view, */
    const char *rows_url;       /* or this path on the origin */
    bool sends_json;            /* which is given the parsed query, not the form's parameters */
    int64_t origin_limit;       /* the most rows that it ever sends; 0 if it sends all */
    apr_array_header_t *tables; /* that the view reads */
    apr_array_header_t *tags;

    ca_column columns[CA_LIMIT_COLUMNS];
    int column_count;
    uint64_t keys;
    apr_array_header_t *parameters; /* of ca_parameter */
    ca_order order;                 /* without the key */
    int64_t page_size, largest_page;
    ca_output_format format;
    const struct ca_template *template; /* NULL if there is none */

    int64_t max_rows, lifetime;
    ca_budget budget; /* its memory is -1 if the declaration does not say */
} ca_applet;

/* Returns NULL, or an error that names the line. */
const char *ca_applet_parse(const char *data, size_t size, ca_applet **applet, apr_pool_t *pool);

/* -1 if there is no such field. Letter case does not count. */
int ca_applet_column(const ca_applet *applet, const char *name);
uint64_t ca_applet_all_columns(const ca_applet *applet);
/* NULL if there is none. */
const ca_parameter *ca_applet_parameter(const ca_applet *applet, const char *name);
/* "id, title, price" */
const char *ca_applet_list_columns(const ca_applet *applet, uint64_t columns, apr_pool_t *pool);
/* Reads "price, -title" or "price asc, title desc". NULL, or what is wrong. */
const char *ca_applet_read_order(const ca_applet *applet, const char *text, uint64_t allowed,
                                 ca_order *order, apr_pool_t *pool);
/* "xml", "json" or "html", in any letter case. */
bool ca_applet_read_format(const char *text, ca_output_format *format);

#endif
