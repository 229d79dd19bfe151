#include "query/evaluate.h"

/* The database sorts by the start of a long text alone (max_sort_length). */
#define SORTED_WEIGHTS 64
#define FEW_ROWS 256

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

/* Without a branch, since the outcome cannot be foreseen. */
static bool passes_number(const ca_predicate *predicate, ca_number number)
{
    return predicate->test >> ((number >= predicate->number) + (number > predicate->number)) & 1;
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
    return verdict_of(passes_number(predicate, cell->number));
}

/* The commonest tests, made ready for a tight loop. They hold for cells that are known. */
typedef struct {
    const ca_predicate *predicate;
    const ca_vector *vector;
    enum {
        GENERAL,
        NUMBER,
        SUBSTRING
    } kind;
    const char *needle;
} probe;

static probe prepare(const ca_predicate *predicate, const ca_rows *rows, apr_pool_t *pool)
{
    probe made = {predicate, &rows->vectors[predicate->position], GENERAL, NULL};
    const char *pattern = predicate->test == CA_TEST_LIKE ? predicate->folded : NULL;
    if (ca_test_compares(predicate->test) && !predicate->text)
        made.kind = NUMBER;
    if (pattern && *pattern++ == CA_ANY_TEXT) {
        size_t length = strcspn(pattern, CA_WILDCARDS);
        made.needle = apr_pstrmemdup(pool, pattern, length);
        made.kind = pattern[length] == CA_ANY_TEXT && !pattern[length + 1] ? SUBSTRING : GENERAL;
    }
    return made;
}

static inline verdict test_quickly(const probe *self, const ca_rows *rows, uint32_t row)
{
    const ca_cell *cell = &self->vector->cells[row];
    if (self->kind == GENERAL || self->vector->states[row] != CA_CELL_KNOWN)
        return test_cell(self->predicate, rows, row);
    return verdict_of(self->kind == NUMBER
                          ? passes_number(self->predicate, cell->number)
                          : strstr(self->vector->texts + cell->folded, self->needle) != NULL);
}

/* Keeps the rows that may pass, marks those in doubt, and returns how many are left. */
static uint32_t filter(const ca_clause *clause, const ca_rows *rows, uint32_t *picked,
                       uint32_t count, bool *doubtful, apr_pool_t *pool)
{
    probe *probes = apr_palloc(pool, clause->count * sizeof *probes);
    uint32_t kept = 0;
    for (int j = 0; j < clause->count; j++)
        probes[j] = prepare(&clause->predicates[j], rows, pool);
    for (uint32_t i = 0; i < count; i++) {
        verdict best = FAILS;
        for (int j = 0; j < clause->count && best != PASSES; j++) {
            verdict next = test_quickly(&probes[j], rows, picked[i]);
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
            *count = filter(&where->clauses[i], rows, picked, *count, doubtful, pool);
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

/* Keeps the best rows so far in order, so that most others cost one comparison, with the last. */
static void insert_best(sorter *self, uint32_t *picked, uint32_t count, uint32_t wanted)
{
    for (uint32_t i = 1; i < count; i++) {
        uint32_t row = picked[i], low = 0, kept = CA_MIN(i, wanted), high = kept;
        if (compare_rows(&row, &picked[--high], self) > 0)
            continue;
        while (low < high) {
            uint32_t middle = (low + high) / 2;
            if (compare_rows(&row, &picked[middle], self) < 0)
                high = middle;
            else
                low = middle + 1;
        }
        memmove(picked + low + 1, picked + low, (kept - low - (kept == wanted)) * sizeof row);
        picked[low] = row;
    }
}

/* Puts the first `wanted` rows in order. */
static void sort_start(sorter *self, uint32_t *picked, uint32_t count, uint32_t wanted)
{
    if (wanted <= FEW_ROWS)
        insert_best(self, picked, count, wanted);
    else
        qsort_r(picked, count, sizeof *picked, compare_rows, self);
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
