#include "query/answer.h"

#include <pthread.h>

#define TURNS 1024

static pthread_mutex_t turns[TURNS] = {[0 ... TURNS - 1] = PTHREAD_MUTEX_INITIALIZER};

/* An answer, and the result of the form's very query if there is one. */
typedef struct {
    ca_answer answer;
    const ca_result *own;
} attempt;

static attempt evaluate(const ca_evaluator *evaluator, const ca_form *form, const ca_result *result,
                        apr_pool_t *pool)
{
    attempt made = {{.kind = CA_ANSWER_UNSURE}, NULL};
    if (!result)
        return made;
    made.own = ca_query_same(result->query, &form->query) ? result : NULL;
    made.answer.expires = result->validity.expires;
    if (ca_evaluate(evaluator->applet, form, result->query, result->rows, &made.answer.selection,
                    pool))
        made.answer.kind = made.own ? CA_ANSWER_PASSIVE : CA_ANSWER_ACTIVE;
    else if (made.own)
        made.answer.reason = result->rows->cut ? "the rows are cut by a limit"
                                               : "only the database knows the order of these rows";
    return made;
}

static attempt fetch(const ca_evaluator *evaluator, const ca_form *form, apr_pool_t *pool)
{
    const ca_query *query = &form->query;
    ca_rows *rows = NULL;
    ca_validity validity;
    bool stored = false;
    const char *error = evaluator->fetch(evaluator->context, form, &rows, &validity, pool);
    if (error || !rows)
        return (attempt){{.kind = CA_ANSWER_UNSURE, .reason = error ? error : "no memory"}, NULL};
    rows->cut |=
        query->skip || rows->count >= query->take || query->take != evaluator->applet->max_rows + 1;
    attempt made = evaluate(
        evaluator, form,
        ca_query_cache_keep(evaluator->cache, query, rows, &validity, &stored, pool), pool);
    made.answer.stored = stored;
    made.answer.kind = made.answer.kind == CA_ANSWER_UNSURE ? CA_ANSWER_UNSURE : CA_ANSWER_MISS;
    return made;
}

static bool is_settled(const attempt *made)
{
    return made->own || made->answer.kind != CA_ANSWER_UNSURE;
}

static attempt find_or_fetch(const ca_evaluator *evaluator, const ca_form *form, apr_pool_t *pool)
{
    const ca_query *query = &form->query;
    const ca_result *found = ca_query_cache_find(evaluator->cache, query, evaluator->asked, pool);
    attempt made = evaluate(evaluator, form, found, pool);
    if (is_settled(&made))
        return made;
    /* Each waits once: if the result was not stored then, they all fetch for themselves. */
    pthread_mutex_t *turn = &turns[ca_query_hash(query) % TURNS];
    bool waited = pthread_mutex_trylock(turn) != 0;
    if (waited) {
        pthread_mutex_lock(turn);
        pthread_mutex_unlock(turn);
    }
    const ca_result *again = ca_query_cache_find(evaluator->cache, query, evaluator->asked, pool);
    if (again != found)
        made = evaluate(evaluator, form, again, pool);
    if (!is_settled(&made))
        made = fetch(evaluator, form, pool);
    if (!waited)
        pthread_mutex_unlock(turn);
    return made;
}

ca_answer ca_answer_form(const ca_evaluator *evaluator, const ca_form *form, apr_pool_t *pool)
{
    attempt made = find_or_fetch(evaluator, form, pool);
    if (made.answer.kind == CA_ANSWER_UNSURE && made.own && made.own->rows->cut &&
        made.own->rows->ordered) {
        ca_form beyond = *form; /* a page past the cut is a query of its own */
        beyond.query.skip = (form->page - 1) * form->page_size;
        beyond.query.take = form->page_size + 1;
        made = find_or_fetch(evaluator, &beyond, pool);
    }
    if (made.answer.kind == CA_ANSWER_UNSURE && !made.answer.reason)
        made.answer.reason = "no memory";
    return made.answer;
}
