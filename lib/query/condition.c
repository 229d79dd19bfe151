#include "query/condition.h"

#include "core/hash.h"

static const ca_condition oversized = {.oversized = true};

ca_condition ca_condition_constant(bool truth)
{
    static ca_clause empty;
    return truth ? (ca_condition){0} : (ca_condition){.clauses = &empty, .count = 1};
}

ca_condition ca_condition_of(ca_predicate predicate, apr_pool_t *pool)
{
    ca_predicate_complete(&predicate, pool);
    ca_clause clause = {apr_pmemdup(pool, &predicate, sizeof predicate), 1};
    return (ca_condition){apr_pmemdup(pool, &clause, sizeof clause), 1, 1, false};
}

static void *concatenate(const void *one, size_t size, const void *other, size_t other_size,
                         apr_pool_t *pool)
{
    char *both = apr_palloc(pool, size + other_size);
    if (size)
        memcpy(both, one, size);
    if (other_size)
        memcpy(both + size, other, other_size);
    return both;
}

static bool is_too_large(ca_condition made, ca_condition one, ca_condition other)
{
    return one.oversized || other.oversized || made.count > CA_LIMIT_CLAUSES ||
           made.size > CA_LIMIT_PREDICATES;
}

ca_condition ca_condition_and(ca_condition one, ca_condition other, apr_pool_t *pool)
{
    ca_condition made = {.count = one.count + other.count, .size = one.size + other.size};
    if (is_too_large(made, one, other))
        return oversized;
    made.clauses = concatenate(one.clauses, one.count * sizeof(ca_clause), other.clauses,
                               other.count * sizeof(ca_clause), pool);
    return made;
}

ca_condition ca_condition_or(ca_condition one, ca_condition other, apr_pool_t *pool)
{
    ca_condition made = {.count = one.count * other.count,
                         .size = one.size * other.count + other.size * one.count};
    if (is_too_large(made, one, other))
        return oversized;
    made.clauses = apr_palloc(pool, made.count * sizeof(ca_clause));
    for (int i = 0; i < made.count; i++) {
        ca_clause left = one.clauses[i / other.count], right = other.clauses[i % other.count];
        made.clauses[i].count = left.count + right.count;
        made.clauses[i].predicates =
            concatenate(left.predicates, left.count * sizeof(ca_predicate), right.predicates,
                        right.count * sizeof(ca_predicate), pool);
    }
    return made;
}

static int order_predicates(const void *one, const void *other)
{
    return ca_predicate_order(one, other);
}

static int order_clauses(const void *left, const void *right)
{
    const ca_clause *one = left, *other = right;
    int order = one->count - other->count;
    for (int i = 0; i < one->count && !order; i++)
        order = ca_predicate_order(&one->predicates[i], &other->predicates[i]);
    return order;
}

/* Returns how many are left. */
static int sort_uniquely(void *items, int count, size_t size,
                         int (*order)(const void *, const void *))
{
    if (count < 2)
        return count;
    char *first = items, *last = first;
    qsort(items, (size_t)count, size, order);
    for (char *next = first + size; next < first + count * size; next += size)
        if (order(last, next) != 0)
            memmove(last += size, next, size);
    return (int)((size_t)(last - first) / size) + 1;
}

void ca_condition_normalize(ca_condition *condition)
{
    for (int i = 0; i < condition->count; i++) {
        ca_clause *each = &condition->clauses[i];
        if (each->count > 1) /* FALSE is shared between threads, and is never written to */
            each->count = sort_uniquely(each->predicates, each->count, sizeof(ca_predicate),
                                        order_predicates);
    }
    condition->count =
        sort_uniquely(condition->clauses, condition->count, sizeof(ca_clause), order_clauses);
    condition->size = 0;
    for (int i = 0; i < condition->count; i++)
        condition->size += condition->clauses[i].count;
}

bool ca_condition_same(const ca_condition *one, const ca_condition *other)
{
    bool same = one->count == other->count;
    for (int i = 0; i < one->count && same; i++)
        same = order_clauses(&one->clauses[i], &other->clauses[i]) == 0;
    return same;
}

uint64_t ca_condition_hash(const ca_condition *condition)
{
    uint64_t hash = CA_HASH_START;
    for (int i = 0; i < condition->count; i++) {
        for (int j = 0; j < condition->clauses[i].count; j++)
            hash += ca_predicate_hash(&condition->clauses[i].predicates[j]);
        hash = ca_hash_mix(hash);
    }
    return hash;
}

static bool clause_implies(const ca_clause *one, const ca_clause *other)
{
    for (int i = 0; i < one->count; i++) {
        bool implied = false;
        for (int j = 0; j < other->count && !implied; j++)
            implied = ca_predicate_implies(&one->predicates[i], &other->predicates[j]);
        if (!implied)
            return false;
    }
    return true;
}

bool ca_condition_implies_clause(const ca_condition *condition, const ca_clause *clause)
{
    for (int i = 0; i < condition->count; i++)
        if (clause_implies(&condition->clauses[i], clause))
            return true;
    return false;
}

bool ca_condition_implies(const ca_condition *one, const ca_condition *other)
{
    for (int i = 0; i < other->count; i++)
        if (!ca_condition_implies_clause(one, &other->clauses[i]))
            return false;
    return true;
}

uint64_t ca_clause_columns(const ca_clause *clause)
{
    uint64_t columns = 0;
    for (int i = 0; i < clause->count; i++)
        columns |= 1ULL << clause->predicates[i].position;
    return columns;
}
