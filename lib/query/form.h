/* A submitted form, and the query that it asks. */
#ifndef CA_FORM_H
#define CA_FORM_H

#include "query/applet.h"

#define CA_LIMIT_INPUTS 1024
#define CA_LIMIT_VALUE 256 /* bytes of one value; CA_LIMIT_FILTER for a filter */
#define CA_LIMIT_FILTER 4096

typedef struct {
    const ca_parameter *parameter;
    const char *value; /* trimmed UTF-8, not empty */
} ca_input_value;

typedef struct {
    apr_array_header_t *inputs; /* of ca_input_value */
    ca_query query;
    int64_t page, page_size; /* the first page is 1 */
    ca_output_format format;
    /* The parameters that make predicates, as a query string, with numbers and dates in the
     * database's form. NULL if that could not be read in one way only. */
    const char *plain;

    const char *undeclared; /* an input that the applet does not know; then nothing else counts */
    const char *culprit;    /* the parameter that is wrong, */
    const char *error;      /* and why */
} ca_form;

/* `encoded` is a query string or a form's body. False if there is an undeclared or wrong input. */
bool ca_form_read(const ca_applet *applet, const char *site, const char *encoded, ca_form *form,
                  apr_pool_t *pool);
/* The query string of another page of the same query, from its "?". NULL if there is no paging. */
const char *ca_form_link(const ca_applet *applet, const ca_form *form, int64_t page,
                         apr_pool_t *pool);
/* With every byte escaped but letters, digits and "-._". */
const char *ca_form_escape(const char *text, apr_pool_t *pool);

#endif
