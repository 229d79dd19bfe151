/* A where-condition in conjunctive normal form: an AND of clauses, each an OR of predicates. */
#ifndef CA_CONDITION_H
#define CA_CONDITION_H

#include "query/predicate.h"

#define CA_LIMIT_CLAUSES 128
#define CA_LIMIT_PREDICATES 512

/* With no predicate, it is false. */
typedef struct {
    ca_predicate *predicates;
    int count;
} ca_clause;

/* With no clause, it is true. */
typedef struct {
    ca_clause *clauses;
    int count;
    int size;       /* predicates in all */
    bool oversized; /* it went past a limit, and means nothing; so does all that is made of it */
} ca_condition;

/* TRUE or FALSE. */
ca_condition ca_condition_constant(bool truth);
ca_condition ca_condition_of(ca_predicate predicate, apr_pool_t *pool);
ca_condition ca_condition_and(ca_condition one, ca_condition other, apr_pool_t *pool);
ca_condition ca_condition_or(ca_condition one, ca_condition other, apr_pool_t *pool);
/* Sorts it and drops repeats, so that the order in which it was typed does not count. */
void ca_condition_normalize(ca_condition *condition);

/* For normalized conditions. */
bool ca_condition_same(const ca_condition *one, const ca_condition *other);
uint64_t ca_condition_hash(const ca_condition *condition);

/* Whether some clause of the condition is more restrictive than `clause` (Proposition 2). */
bool ca_condition_implies_clause(const ca_condition *condition, const ca_clause *clause);
/* Whether `one` is more restrictive than `other` (Proposition 1). */
bool ca_condition_implies(const ca_condition *one, const ca_condition *other);
/* A bit for each field that the clause tests. */
uint64_t ca_clause_columns(const ca_clause *clause);

#endif
