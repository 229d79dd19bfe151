#include "query/evaluate.h"

/* The database sorts by the start of a long text alone (max_sort_length). */
#define SORTED_WEIGHTS 64
#define SMALLEST_BATCH 64

typedef enum {
    FAILS,
    UNSURE,
    PASSES
} verdict;

static verdict verdict_of(bool passes)
{
    return passes ? PASSES : FAILS;
}

static verdict test_text(const ca_predicate *predicate, const char *text)
{
    ca_test test = predicate->test;
    if (!predicate->folded)
        return UNSURE;
    if (test >= CA_TEST_LIKE)
        return verdict_of(ca_pattern_matches(predicate->folded, text) == (test == CA_TEST_LIKE));
    if (test >= CA_TEST_WORD)
        return verdict_of(ca_word_occurs(predicate->folded, text) == (test == CA_TEST_WORD));
    int order = ca_collation_compare(&predicate->column->collation, text, predicate->folded, NULL);
    return verdict_of(test & (order < 0 ? CA_TEST_BELOW : order ? CA_TEST_ABOVE : CA_TEST_EQUAL));
}

static verdict test_cell(const ca_predicate *predicate, const ca_rows *rows, uint32_t row)
{
    const ca_vector *vector = &rows->vectors[predicate->position];
    ca_test test = predicate->test;
    if (vector->states[row] == CA_CELL_NULL)
        return verdict_of(test == CA_TEST_NULL);
    /* To MariaDB, a zero date IS NULL. */
    if (vector->states[row] == CA_CELL_ODD &&
        (predicate->text || predicate->column->type != CA_TYPE_TEXT))
        return UNSURE;
    if (test == CA_TEST_NULL || test == CA_TEST_NOT_NULL)
        return verdict_of(test == CA_TEST_NOT_NULL);
    const ca_cell *cell = &vector->cells[row];
    if (predicate->text)
        return test_text(predicate, vector->texts + cell->folded);
    return verdict_of(test & (cell->number < predicate->number   ? CA_TEST_BELOW
                              : cell->number > predicate->number ? CA_TEST_ABOVE
                                                                 : CA_TEST_EQUAL));
}

/* Keeps the rows that may pass, marks those in doubt, and returns how many are left. */
static uint32_t filter(const ca_clause *clause, const ca_rows *rows, uint32_t *picked,
                       uint32_t count, bool *doubtful)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        verdict best = FAILS;
        for (int j = 0; j < clause->count && best != PASSES; j++) {
            verdict next = test_cell(&clause->predicates[j], rows, picked[i]);
            best = CA_MAX(best, next);
        }
        doubtful[picked[i]] |= best == UNSURE;
        picked[kept] = picked[i];
        kept += best != FAILS;
    }
    return kept;
}

/* A clause that the source implies holds for all of its rows, and is not tested. */
static bool select_rows(const ca_condition *where, const ca_query *source, const ca_rows *rows,
                        uint32_t *picked, uint32_t *count, apr_pool_t *pool)
{
    bool *doubtful = apr_pcalloc(pool, rows->count + 1);
    for (*count = 0; *count < rows->count; ++*count)
        picked[*count] = *count;
    for (int i = 0; i < where->count; i++)
        if (!ca_condition_implies_clause(&source->where, &where->clauses[i]))
            *count = filter(&where->clauses[i], rows, picked, *count, doubtful);
    for (uint32_t i = 0; i < *count; i++)
        if (doubtful[picked[i]])
            return false;
    return true;
}

typedef struct {
    const ca_applet *applet;
    const ca_order *order;
    const ca_rows *rows;
    bool unsure;
} sorter;

/* NULL comes first. */
static int compare_cells(sorter *self, int position, uint32_t one, uint32_t other)
{
    const ca_column *column = &self->applet->columns[position];
    const ca_vector *vector = &self->rows->vectors[position];
    const ca_cell *left = &vector->cells[one], *right = &vector->cells[other];
    if (vector->states[one] || vector->states[other]) {
        self->unsure |= vector->states[one] == CA_CELL_ODD || vector->states[other] == CA_CELL_ODD;
        return (vector->states[other] == CA_CELL_NULL) - (vector->states[one] == CA_CELL_NULL);
    }
    if (!ca_column_is_text(column))
        return (left->number > right->number) - (left->number < right->number);
    size_t shared = 0;
    int order = ca_collation_compare(&column->collation, vector->texts + left->folded,
                                     vector->texts + right->folded, &shared);
    self->unsure |= order && shared >= SORTED_WEIGHTS;
    return order;
}

static int compare_rows(const void *one, const void *other, void *context)
{
    sorter *self = context;
    for (const ca_order_term *term = self->order->terms;
         term < self->order->terms + self->order->count; term++) {
        int order =
            compare_cells(self, term->position, *(const uint32_t *)one, *(const uint32_t *)other);
        if (order)
            return term->descending ? -order : order;
    }
    self->unsure |= *(const uint32_t *)one != *(const uint32_t *)other; /* the key is not unique */
    return 0;
}

/* Puts the first `wanted` rows in order. Most of the others cost one comparison each: whenever
 * the candidates fill a batch, the last one that is still wanted becomes the bar. */
static void sort_start(sorter *self, uint32_t *picked, uint32_t count, uint32_t wanted)
{
    uint32_t batch = CA_MAX(2 * wanted, SMALLEST_BATCH), kept = 0;
    const uint32_t *bar = NULL;
    for (uint32_t i = 0; i < count; i++) {
        if (!bar || compare_rows(&picked[i], bar, self) < 0)
            picked[kept++] = picked[i];
        if (kept == batch) {
            qsort_r(picked, kept, sizeof *picked, compare_rows, self);
            kept = wanted;
            bar = &picked[wanted - 1];
        }
    }
    qsort_r(picked, kept, sizeof *picked, compare_rows, self);
}

bool ca_evaluate(const ca_applet *applet, const ca_form *form, const ca_query *source,
                 const ca_rows *rows, ca_selection *selection, apr_pool_t *pool)
{
    const ca_query *query = &form->query;
    uint32_t *picked = apr_palloc(pool, (rows->count + 1) * sizeof *picked), count = 0;
    int64_t first = (form->page - 1) * form->page_size - source->skip;
    int64_t end = first + form->page_size;
    bool in_order = rows->ordered && ca_order_same(&source->order, &query->order);
    bool reaches_end = !rows->cut || rows->count < source->take;
    if (rows->cut && (!in_order || (!reaches_end && end >= rows->count)))
        return false;
    if (!select_rows(&query->where, source, rows, picked, &count, pool))
        return false;
    *selection = (ca_selection){rows, picked + CA_MIN(first, count),
                                (uint32_t)(CA_MIN(end, count) - CA_MIN(first, count)),
                                rows->cut ? -1 : (int64_t)count, end < count};
    sorter self = {applet, &query->order, rows, false};
    if (!in_order && selection->count)
        sort_start(&self, picked, count, (uint32_t)CA_MIN(end, count));
    return !self.unsure;
}
