#include "query/statement.h"

#include "query/expression.h"
#include "query/writer.h"

static const char *finish(ca_writer *writer)
{
    ca_write_bytes(writer, "", 1);
    return writer->failed ? "" : writer->buffer->data;
}

static void add_constant(ca_statement *statement, const ca_predicate *predicate)
{
    APR_ARRAY_PUSH(statement->constants, const ca_predicate *) = predicate;
}

static void write_predicate(ca_writer *sql, ca_statement *statement, const ca_predicate *predicate,
                            apr_pool_t *pool)
{
    const char *name = predicate->column->name;
    ca_test test = predicate->test;
    if (test == CA_TEST_NULL || test == CA_TEST_NOT_NULL) {
        ca_write(sql, "`", name, "` ", ca_test_name(test), NULL);
    } else if (test == CA_TEST_WORD || test == CA_TEST_NOT_WORD) {
        ca_predicate *spaced = apr_pmemdup(pool, predicate, sizeof *predicate);
        spaced->text =
            apr_pstrcat(pool, "% ", ca_expression_escape(spaced->text, pool), " %", NULL);
        ca_write(sql, "CONCAT(' ', `", name, "`, ' ')", test == CA_TEST_WORD ? "" : " NOT",
                 " LIKE ?", NULL);
        add_constant(statement, spaced);
    } else {
        ca_write(sql, "`", name, "` ", ca_test_name(test), " ?", NULL);
        add_constant(statement, predicate);
    }
}

static void write_where(ca_writer *sql, ca_statement *statement, const ca_condition *where,
                        apr_pool_t *pool)
{
    for (int i = 0; i < where->count; i++) {
        const ca_clause *clause = &where->clauses[i];
        ca_write(sql, i ? " AND (" : " WHERE (", clause->count ? "" : "FALSE", NULL);
        for (int j = 0; j < clause->count; j++) {
            ca_write(sql, j ? " OR " : "", NULL);
            write_predicate(sql, statement, &clause->predicates[j], pool);
        }
        ca_write(sql, ")", NULL);
    }
}

ca_statement ca_statement_make(const ca_applet *applet, const ca_query *query, apr_pool_t *pool)
{
    ca_statement statement = {NULL, apr_array_make(pool, 8, sizeof(const ca_predicate *))};
    ca_writer sql = {ca_buffer_make(pool), false};
    const char *lead = "SELECT ";
    for (uint64_t columns = ca_query_fetched(query); columns; columns &= columns - 1, lead = ", ") {
        const ca_column *column = &applet->columns[__builtin_ctzll(columns)];
        bool cast = column->type == CA_TYPE_OTHER;
        ca_write(&sql, lead, cast ? "CAST(`" : "`", column->name, cast ? "` AS CHAR)" : "`", NULL);
    }
    ca_write(&sql, " FROM `", applet->view, "`", NULL);
    write_where(&sql, &statement, &query->where, pool);
    for (int i = 0; i < query->order.count; i++) {
        ca_order_term term = query->order.terms[i];
        ca_write(&sql, i ? ", `" : " ORDER BY `", applet->columns[term.position].name,
                 term.descending ? "` DESC" : "`", NULL);
    }
    ca_write(&sql, " LIMIT ", apr_ltoa(pool, query->take), " OFFSET ", apr_ltoa(pool, query->skip),
             NULL);
    statement.text = finish(&sql);
    return statement;
}

static void write_json_clause(ca_writer *json, const ca_clause *clause, apr_pool_t *pool)
{
    for (int i = 0; i < clause->count; i++) {
        const ca_predicate *each = &clause->predicates[i];
        const char *constant = ca_predicate_constant(each, pool);
        ca_write(json, i ? ",[\"" : "[\"", each->column->name, "\",\"", ca_test_name(each->test),
                 constant ? "\"," : "\"", NULL);
        if (constant)
            ca_write_json(json, constant, strlen(constant));
        ca_write(json, "]", NULL);
    }
}

const char *ca_statement_json(const ca_applet *applet, const ca_query *query, apr_pool_t *pool)
{
    ca_writer json = {ca_buffer_make(pool), false};
    const char *lead = "{\"version\":1,\"select\":[\"";
    for (uint64_t columns = ca_query_fetched(query); columns; columns &= columns - 1, lead = ",\"")
        ca_write(&json, lead, applet->columns[__builtin_ctzll(columns)].name, "\"", NULL);
    ca_write(&json, "],\"where\":[", NULL);
    for (int i = 0; i < query->where.count; i++) {
        ca_write(&json, i ? ",[" : "[", NULL);
        write_json_clause(&json, &query->where.clauses[i], pool);
        ca_write(&json, "]", NULL);
    }
    ca_write(&json, "],\"order\":[", NULL);
    for (int i = 0; i < query->order.count; i++) {
        ca_order_term term = query->order.terms[i];
        ca_write(&json, i ? ",[\"" : "[\"", applet->columns[term.position].name,
                 term.descending ? "\",\"DESC\"]" : "\",\"ASC\"]", NULL);
    }
    ca_write(&json, "],\"limit\":", apr_ltoa(pool, query->take),
             ",\"offset\":", apr_ltoa(pool, query->skip), "}", NULL);
    return finish(&json);
}
