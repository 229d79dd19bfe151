/* A simple predicate: one field, one test, one constant. NOT is folded into the test, which leaves
 * formulas in which SQL's "unknown" may be taken for "false". */
#ifndef CA_PREDICATE_H
#define CA_PREDICATE_H

#include "query/value.h"

/* A comparison is the set of the outcomes that it accepts. */
typedef enum {
    CA_TEST_BELOW = 1,
    CA_TEST_EQUAL = 2,
    CA_TEST_AT_MOST = 3,
    CA_TEST_ABOVE = 4,
    CA_TEST_UNEQUAL = 5,
    CA_TEST_AT_LEAST = 6,
    CA_TEST_NOT_NULL = 7,
    CA_TEST_NULL,
    CA_TEST_WORD,
    CA_TEST_NOT_WORD,
    CA_TEST_LIKE,
    CA_TEST_NOT_LIKE
} ca_test;

typedef struct {
    ca_number number;
    const char *text;   /* a text, word or pattern as the database is given it; else NULL */
    const char *folded; /* NULL if it has no folded form */
    const ca_column *column;
    int position; /* of the column in its view */
    ca_test test;
} ca_predicate;

static inline bool ca_test_compares(ca_test test)
{
    return test < CA_TEST_NOT_NULL;
}

ca_test ca_test_negate(ca_test test);
/* "<=", "NOT LIKE", "IS NULL", "WORD" */
const char *ca_test_name(ca_test test);

/* Sets `folded`, and gives tests that mean the same one spelling. */
void ca_predicate_complete(ca_predicate *predicate, apr_pool_t *pool);
/* An order in which 0 means "the same predicate". Cheap tests come first. */
int ca_predicate_order(const ca_predicate *one, const ca_predicate *other);
/* The same for predicates that are. */
uint64_t ca_predicate_hash(const ca_predicate *predicate);
/* True only if every value that passes `one` passes `other`. */
bool ca_predicate_implies(const ca_predicate *one, const ca_predicate *other);
/* The constant as text; NULL for a test that has none. */
const char *ca_predicate_constant(const ca_predicate *predicate, apr_pool_t *pool);

#endif
