#include "webcal/sql.h"

#include "webcal/name.h"

typedef struct {
    webcal_query *query;
    apr_array_header_t *parts;
    apr_pool_t *pool;
} writer;

static void write_node(writer *self, const webcal_node *node);

const char *webcal_sql_name(const char *name, apr_pool_t *pool)
{
    return apr_pstrcat(pool, "\"", webcal_name_key(name, pool), "\"", NULL);
}

const char *webcal_sql_table(const webcal_shape *table, apr_pool_t *pool)
{
    return table->place.source ? webcal_sql_name(table->name, pool) : WEBCAL_SQL_DOCUMENTS;
}

static void put(writer *self, const char *text)
{
    ca_text_push(self->parts, text);
}

static void write_between(writer *self, const char *before, const webcal_node *node,
                          const char *after)
{
    if (!node)
        return;
    put(self, before);
    write_node(self, node);
    put(self, after);
}

static void write_items(writer *self, const webcal_node *node)
{
    for (int i = 0; i < webcal_node_count(node); i++)
        write_between(self, i ? ", " : "", webcal_node_item(node, i), "");
}

static void write_sources(writer *self, const webcal_node *clause)
{
    for (int i = 0; i < webcal_node_count(clause); i++) {
        const webcal_node *source = webcal_node_item(clause, i);
        put(self,
            apr_pstrcat(self->pool, i ? " JOIN " : " FROM ",
                        webcal_sql_table(source->target, self->pool), " ", source->text, NULL));
        write_between(self, " ON ", source->right, "");
    }
}

static void write_clause(writer *self, const webcal_node *node, webcal_operation kind,
                         const char *keyword)
{
    const webcal_node *clause = webcal_node_clause(node, kind);
    if (!clause)
        return;
    put(self, keyword);
    write_between(self, "", clause->left, "");
    write_items(self, clause);
}

static void write_select(writer *self, const webcal_node *node)
{
    write_clause(self, node, CLAUSE_RESULT, node->marked ? "SELECT DISTINCT " : "SELECT ");
    write_sources(self, webcal_node_clause(node, CLAUSE_FROM));
    write_clause(self, node, CLAUSE_WHERE, " WHERE ");
    write_clause(self, node, CLAUSE_GROUP, " GROUP BY ");
    write_clause(self, node, CLAUSE_HAVING, " HAVING ");
    write_clause(self, node, CLAUSE_ORDER, " ORDER BY ");
    const webcal_node *limit = webcal_node_clause(node, CLAUSE_LIMIT);
    write_between(self, " LIMIT CAST(", limit ? limit->left : NULL, " AS INTEGER)");
}

static void write_binary(writer *self, const webcal_node *node)
{
    static const char *const operators[] = {
        [OPERATION_OR] = " OR ",       [OPERATION_AND] = " AND ",
        [OPERATION_EQUAL] = " IS ",    [OPERATION_UNEQUAL] = " IS NOT ",
        [OPERATION_LESS] = " < ",      [OPERATION_AT_MOST] = " <= ",
        [OPERATION_GREATER] = " > ",   [OPERATION_AT_LEAST] = " >= ",
        [OPERATION_ADD] = " + ",       [OPERATION_SUBTRACT] = " - ",
        [OPERATION_MULTIPLY] = " * ",  [OPERATION_DIVIDE] = " * 1.0 / ",
        [OPERATION_REMAINDER] = " % ", [OPERATION_JOIN] = " || ",
        [OPERATION_IN] = " IN "};
    write_between(self, "(", node->left, operators[node->operation]);
    write_between(self, "", node->right, ")");
}

static bool is_for_sqlite(const webcal_node *node, void *unused)
{
    (void)unused;
    return node->kind == NODE_COLUMN || node->kind == NODE_SELECT || node->kind == NODE_CALL ||
           node->kind == NODE_STAR ||
           (node->kind == NODE_FUNCTION && node->slot == FUNCTION_RANDOM);
}

static void write_parameter(writer *self, const webcal_node *node)
{
    APR_ARRAY_PUSH(self->query->parameters, const webcal_node *) = node;
    put(self, apr_psprintf(self->pool, "?%d", self->query->parameters->nelts));
}

static void write_node(writer *self, const webcal_node *node)
{
    if (node->kind == NODE_ITEM) {
        write_between(self, "", node->left, node->marked ? " DESC" : "");
    } else if (node->kind == NODE_ASSIGN) {
        write_between(self, apr_pstrcat(self->pool, node->left->text, " = ", NULL), node->right,
                      "");
    } else if (!webcal_node_find(node, is_for_sqlite, NULL)) {
        write_parameter(self, node);
    } else if (node->kind == NODE_COLUMN || node->kind == NODE_STAR) {
        put(self, node->kind == NODE_STAR ? "*" : node->text);
    } else if (node->kind == NODE_BINARY) {
        write_binary(self, node);
    } else if (node->kind == NODE_NOT) {
        write_between(self, "(", node->left, " IS NOT TRUE)");
    } else if (node->kind == NODE_EXISTS) {
        write_between(self, "EXISTS ", node->left, "");
    } else if (node->kind == NODE_SELECT) {
        put(self, "(");
        write_select(self, node);
        put(self, ")");
    } else {
        put(self, node->kind == NODE_CALL
                      ? apr_pstrcat(self->pool, node->text, node->marked ? "(DISTINCT " : "(", NULL)
                      : apr_psprintf(self->pool, WEBCAL_SQL_APPLY "(%d%s", node->slot,
                                     webcal_node_count(node) ? ", " : ""));
        write_items(self, node);
        put(self, ")");
    }
}

static void write_insertion(writer *self, const webcal_node *node, const char *table)
{
    self->query->grows = node->target;
    put(self, apr_pstrcat(self->pool, "INSERT OR REPLACE INTO ", table, " (", NULL));
    write_items(self, node->right);
    put(self, node->extra ? ") " : ") VALUES (");
    if (node->extra) {
        write_select(self, node->extra);
        return;
    }
    for (int i = 0; i < webcal_node_count(node); i++) {
        const webcal_node *value = webcal_node_item(node, i);
        write_between(self, i ? ", " : "", value, "");
        if (value->type.is_list)
            self->query->spread = self->query->parameters->nelts - 1;
    }
    put(self, ")");
}

/* The checker leaves the table in `target`, and its alias in `text`. */
static void write_change(writer *self, const webcal_node *node)
{
    const char *table = webcal_sql_table(node->target, self->pool);
    if (node->kind == NODE_INSERT) {
        write_insertion(self, node, table);
        return;
    }
    put(self, node->kind == NODE_DELETE ? "DELETE FROM " : "UPDATE OR REPLACE ");
    put(self, apr_pstrcat(self->pool, table, " AS ", node->text, NULL));
    put(self, node->kind == NODE_DELETE ? "" : " SET ");
    write_items(self, node);
    write_between(self, " WHERE ", node->right, "");
}

static void write_choice(writer *self, const webcal_node *node)
{
    put(self, "SELECT _rowid_");
    write_clause(self, node, CLAUSE_GROUP, ", ");
    put(self, apr_pstrcat(self->pool, " FROM " WEBCAL_SQL_DOCUMENTS " ", node->text, NULL));
    write_clause(self, node, CLAUSE_WHERE, " WHERE ");
    write_clause(self, node, CLAUSE_ORDER, " ORDER BY ");
}

webcal_query *webcal_sql_write(ca_webcal_program *program, const webcal_node *node,
                               apr_pool_t *pool)
{
    webcal_query *query = apr_palloc(pool, sizeof *query);
    *query = (webcal_query){.place = node->place,
                            .parameters = apr_array_make(pool, 4, sizeof node),
                            .spread = -1,
                            .number = program->queries->nelts};
    APR_ARRAY_PUSH(program->queries, webcal_query *) = query;
    writer self = {query, ca_text_list(pool), pool};
    if (node->kind == NODE_SELECT)
        write_select(&self, node);
    else if (node->kind == NODE_REMOVE)
        write_choice(&self, node);
    else if (node->kind >= NODE_INSERT && node->kind <= NODE_DELETE)
        write_change(&self, node);
    else
        write_between(&self, "SELECT ", node, "");
    query->sql = apr_array_pstrcat(pool, self.parts, '\0');
    return query;
}
