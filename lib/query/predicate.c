#include "query/predicate.h"

#include "core/hash.h"

#define LONGEST_CONSTANT 1024

ca_test ca_test_negate(ca_test test)
{
    if (ca_test_compares(test))
        return test ^ CA_TEST_NOT_NULL;
    return test % 2 ? test + 1 : test - 1;
}

const char *ca_test_name(ca_test test)
{
    static const char *const names[] = {NULL,       "<",    "=",           "<=",      ">",
                                        "<>",       ">=",   "IS NOT NULL", "IS NULL", "WORD",
                                        "NOT WORD", "LIKE", "NOT LIKE"};
    return names[test];
}

void ca_predicate_complete(ca_predicate *predicate, apr_pool_t *pool)
{
    const ca_collation *collation = &predicate->column->collation;
    const char *text = predicate->text;
    if (text && predicate->test >= CA_TEST_LIKE) {
        predicate->folded = ca_collation_fold_pattern(collation, text, pool);
    } else if (text) {
        char *folded = apr_palloc(pool, strlen(text) + 1);
        predicate->folded =
            ca_collation_fold(collation, text, strlen(text), folded) ? folded : NULL;
    } else if (predicate->column->type <= CA_TYPE_DECIMAL &&
               (predicate->test == CA_TEST_BELOW || predicate->test == CA_TEST_ABOVE)) {
        predicate->number += predicate->test == CA_TEST_BELOW ? -1 : 1;
        predicate->test |= CA_TEST_EQUAL;
    }
}

static int compare_numbers(ca_number one, ca_number other)
{
    return (one > other) - (one < other);
}

static const char *identity(const ca_predicate *predicate)
{
    return predicate->folded ? predicate->folded : predicate->text;
}

int ca_predicate_order(const ca_predicate *one, const ca_predicate *other)
{
    if (one->test != other->test)
        return (int)one->test - (int)other->test;
    if (one->position != other->position)
        return one->position - other->position;
    if (!one->text)
        return compare_numbers(one->number, other->number);
    if (!one->folded != !other->folded)
        return one->folded ? -1 : 1;
    return strcmp(identity(one), identity(other));
}

uint64_t ca_predicate_hash(const ca_predicate *predicate)
{
    uint64_t start = ca_hash_mix((uint64_t)predicate->position << 8 | predicate->test);
    return ca_hash_mix(ca_hash_add(start ^ (uint64_t)predicate->number, identity(predicate)));
}

static bool comparison_implies(const ca_predicate *one, const ca_predicate *other)
{
    int order = 0;
    if (!one->text)
        order = compare_numbers(one->number, other->number);
    else if (one->folded && other->folded)
        order = ca_collation_compare(&one->column->collation, one->folded, other->folded, NULL);
    else if (strcmp(one->text, other->text) != 0)
        return false;
    /* How the values that pass `one` may compare with the other constant. */
    unsigned outcomes = one->test;
    if (order < 0)
        outcomes = one->test & CA_TEST_ABOVE ? CA_TEST_NOT_NULL : CA_TEST_BELOW;
    if (order > 0)
        outcomes = one->test & CA_TEST_BELOW ? CA_TEST_NOT_NULL : CA_TEST_ABOVE;
    return (outcomes & ~other->test) == 0;
}

/* A value that equals the constant may have other trailing spaces, which only "%" is sure to take.
 */
static bool equality_implies_pattern(const ca_predicate *one, const char *pattern)
{
    char trimmed[LONGEST_CONSTANT + 2];
    size_t length = strlen(one->folded);
    if (!ca_collation_is_simple(&one->column->collation) || length > LONGEST_CONSTANT)
        return false;
    while (length && one->folded[length - 1] == ' ')
        length--;
    memcpy(mempcpy(trimmed, one->folded, length), (char[]){CA_ANY_TEXT, '\0'}, 2);
    return ca_pattern_matches(pattern, trimmed);
}

static bool word_implies_pattern(const char *word, const char *pattern)
{
    char around[LONGEST_CONSTANT + 3] = {CA_ANY_TEXT};
    if (strlen(word) > LONGEST_CONSTANT)
        return false;
    *stpcpy(around + 1, word) = CA_ANY_TEXT;
    return ca_pattern_matches(pattern, around);
}

/* `test` and `other_test` stand in for the predicates' own. */
static bool match_implies(const ca_predicate *one, ca_test test, const ca_predicate *other,
                          ca_test other_test)
{
    if (!one->folded || !other->folded)
        return test == other_test && ca_text_same(one->text, other->text);
    if (other_test == CA_TEST_WORD)
        return test == CA_TEST_WORD && strcmp(one->folded, other->folded) == 0;
    if (other_test != CA_TEST_LIKE)
        return false;
    if (test == CA_TEST_EQUAL)
        return equality_implies_pattern(one, other->folded);
    if (test == CA_TEST_WORD)
        return word_implies_pattern(one->folded, other->folded);
    return test == CA_TEST_LIKE && ca_pattern_matches(other->folded, one->folded);
}

bool ca_predicate_implies(const ca_predicate *one, const ca_predicate *other)
{
    if (one->position != other->position)
        return false;
    if (one->test == CA_TEST_NULL || other->test == CA_TEST_NULL || one->test == CA_TEST_NOT_NULL)
        return one->test == other->test;
    if (other->test == CA_TEST_NOT_NULL)
        return true;
    if (ca_test_compares(one->test) && ca_test_compares(other->test))
        return comparison_implies(one, other);
    if (one->test == CA_TEST_NOT_LIKE || one->test == CA_TEST_NOT_WORD)
        return match_implies(other, ca_test_negate(other->test), one, ca_test_negate(one->test));
    return match_implies(one, one->test, other, other->test);
}

const char *ca_predicate_constant(const ca_predicate *predicate, apr_pool_t *pool)
{
    if (predicate->text || !ca_test_compares(predicate->test))
        return predicate->text;
    return ca_value_format(predicate->column, predicate->number, apr_palloc(pool, CA_NUMBER_ROOM));
}
