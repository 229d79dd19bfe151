#include "query/query.h"

#include "core/hash.h"

bool ca_order_add(ca_order *order, int position, bool descending)
{
    for (int i = 0; i < order->count; i++)
        if (order->terms[i].position == position)
            return true;
    if (order->count == CA_LIMIT_ORDER)
        return false;
    order->terms[order->count++] = (ca_order_term){(uint8_t)position, descending};
    return true;
}

bool ca_order_same(const ca_order *one, const ca_order *other)
{
    return one->count == other->count &&
           memcmp(one->terms, other->terms, one->count * sizeof(ca_order_term)) == 0;
}

static uint64_t order_columns(const ca_order *order)
{
    uint64_t columns = 0;
    for (int i = 0; i < order->count; i++)
        columns |= 1ULL << order->terms[i].position;
    return columns;
}

bool ca_query_same(const ca_query *one, const ca_query *other)
{
    return one->columns == other->columns && one->skip == other->skip && one->take == other->take &&
           ca_order_same(&one->order, &other->order) && strcmp(one->site, other->site) == 0 &&
           ca_condition_same(&one->where, &other->where);
}

uint64_t ca_query_hash(const ca_query *query)
{
    uint64_t hash = ca_hash_add(ca_condition_hash(&query->where) ^ query->columns, query->site);
    return ca_hash_mix(ca_hash_mix(hash ^ order_columns(&query->order)) + (uint64_t)query->skip);
}

uint64_t ca_query_fetched(const ca_query *query)
{
    uint64_t columns = query->columns | order_columns(&query->order);
    for (int i = 0; i < query->where.count; i++)
        columns |= ca_clause_columns(&query->where.clauses[i]);
    return columns;
}

/* For LIKE 'a%' in a padded binary collation, MariaDB reads an index from "a ", and so misses an
 * "a" and a tab, which it finds without the index. */
static bool depends_on_plan(const ca_condition *where)
{
    for (int i = 0; i < where->count; i++)
        for (int j = 0; j < where->clauses[i].count; j++) {
            const ca_predicate *each = &where->clauses[i].predicates[j];
            if (each->test != CA_TEST_LIKE || *each->text == '%')
                continue;
            const char *name = each->column->collation_name;
            if (name && ca_text_ends(name, "_bin") && !strstr(name, "nopad") &&
                !strstr(name, "_0900_"))
                return true;
        }
    return false;
}

bool ca_query_contains(const ca_query *super, const ca_query *query)
{
    return ca_condition_implies(&query->where, &super->where) &&
           (ca_query_fetched(query) & ~ca_query_fetched(super)) == 0 &&
           strcmp(super->site, query->site) == 0 && !depends_on_plan(&query->where) &&
           !depends_on_plan(&super->where);
}

static size_t text_size(const char *text)
{
    return text ? strlen(text) + 1 : 0;
}

static size_t structure_size(const ca_condition *where)
{
    return where->count * sizeof(ca_clause) + where->size * sizeof(ca_predicate);
}

size_t ca_query_size(const ca_query *query)
{
    size_t size = structure_size(&query->where) + text_size(query->site);
    for (int i = 0; i < query->where.count; i++) {
        const ca_clause *clause = &query->where.clauses[i];
        for (int j = 0; j < clause->count; j++)
            size += text_size(clause->predicates[j].text) + text_size(clause->predicates[j].folded);
    }
    return size;
}

static const char *copy_text(const char *text, char **room)
{
    char *copy = text ? *room : NULL;
    if (text)
        *room = stpcpy(copy, text) + 1;
    return copy;
}

ca_query ca_query_copy(const ca_query *query, void *room)
{
    ca_query copy = *query;
    char *texts = (char *)room + structure_size(&query->where);
    copy.where.clauses = room;
    ca_predicate *next = (ca_predicate *)(copy.where.clauses + copy.where.count);
    for (int i = 0; i < copy.where.count; i++) {
        const ca_clause *clause = &query->where.clauses[i];
        copy.where.clauses[i] = (ca_clause){next, clause->count};
        for (int j = 0; j < clause->count; j++, next++) {
            *next = clause->predicates[j];
            next->folded = copy_text(next->folded, &texts);
            next->text = copy_text(next->text, &texts);
        }
    }
    copy.site = copy_text(query->site, &texts);
    return copy;
}
