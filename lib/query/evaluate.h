/* Answering a form from the result of a cached query. */
#ifndef CA_EVALUATE_H
#define CA_EVALUATE_H

#include "query/form.h"
#include "query/rows.h"

/* One page of an answer. */
typedef struct {
    const ca_rows *rows;
    const uint32_t *picked; /* the page's rows, in order */
    uint32_t count;
    int64_t total; /* on all pages; -1 if that is more than max_rows */
    bool more;     /* there is a next page */
} ca_selection;

/* `rows` is the result of `source`, which is the form's query or contains it. False if the page
 * lies beyond a cut, or if the database might answer otherwise. */
bool ca_evaluate(const ca_applet *applet, const ca_form *form, const ca_query *source,
                 const ca_rows *rows, ca_selection *selection, apr_pool_t *pool);

#endif
