/* Active query caching: a form is answered from the cache where that is certain, and otherwise
 * from the back end. */
#ifndef CA_ANSWER_H
#define CA_ANSWER_H

#include "query/cache.h"
#include "query/evaluate.h"

/* Fetches the fields in ca_query_fetched, for the rows that the query's `skip` and `take` name.
 * Returns NULL, or why it could not. It sets `cut` only if the back end left out rows unasked. */
typedef const char *ca_fetcher(void *context, const ca_form *form, ca_rows **rows,
                               ca_validity *validity, apr_pool_t *pool);

typedef struct {
    const ca_applet *applet;
    ca_query_cache *cache;
    const ca_reach *asked; /* see ca_query_cache_find */
    ca_fetcher *fetch;
    void *context;
} ca_evaluator;

typedef enum {
    CA_ANSWER_PASSIVE,
    CA_ANSWER_ACTIVE,
    CA_ANSWER_MISS,
    CA_ANSWER_UNSURE, /* there is none: the origin must give it */
    CA_ANSWER_KINDS
} ca_answer_kind;

typedef struct {
    ca_answer_kind kind;
    ca_selection selection; /* it lasts until the pool is cleared */
    apr_time_t expires;
    bool stored;
    const char *reason; /* CA_ANSWER_UNSURE */
} ca_answer;

/* Any thread may call it. Of several that miss with the same query, the first fetches for all. */
ca_answer ca_answer_form(const ca_evaluator *evaluator, const ca_form *form, apr_pool_t *pool);

#endif
