#include "cachemgrd/dbwatch/inventory.h"

#include "dbwatch/statement.h"

typedef void row_reader(ca_schema *schema, const char **row, apr_pool_t *scratch);

/* Two names that differ only in case share their tags, and their columns get mixed. The log shows a
 * deletion from a versioned table as an update. */
static void read_table(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    ca_table *table = ca_schema_table(schema, row[0], scratch);
    table->opaque = table->sql_name || ca_text_same(row[1], "SYSTEM VERSIONED");
    table->sql_name = apr_pstrdup(schema->pool, row[0]);
    table->view = ca_text_same(row[1], "VIEW");
    table->indirect |= table->view;
}

/* The log need not have the values of a virtual column. */
static void read_column(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    ca_table *table = ca_schema_table(schema, row[0], scratch);
    ca_column *column = ca_schema_add_column(table, row[1], row[2] ? row[2] : "", row[3]);
    if (row[4] && strstr(row[4], "VIRTUAL")) {
        column->spelling = CA_SPELLING_NONE;
        table->opaque |= column->notable;
    }
}

/* A rule that we have no right to see is NULL, and may be any. */
static bool acts(const char *rule)
{
    return !ca_text_same(rule, "RESTRICT") && !ca_text_same(rule, "NO ACTION");
}

static void read_foreign_key(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    if (!acts(row[4]) && !acts(row[5]))
        return;
    ca_table *parent = row[1] ? ca_schema_add_neighbour(schema, row[1], row[2])
                              : ca_schema_table(schema, row[2], scratch);
    APR_ARRAY_PUSH(parent->children, ca_table *) = ca_schema_table(schema, row[0], scratch);
    ca_column *column = row[3] ? ca_schema_column(parent, row[3]) : NULL;
    if (column)
        column->cascades |= acts(row[4]);
}

/* Without the right to see its definition, or through another view, a view may show any table. */
static void read_view(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    ca_table *view = ca_schema_table(schema, row[0], scratch);
    if (!view->rule)
        return;
    ca_bytes text = {(const unsigned char *)row[1], row[1] ? strlen(row[1]) : 0, false};
    bool any = !text.size;
    CA_EACH (ca_table *, table, schema->tables)
        any = any || ((*table)->view && ca_statement_names(&text, (*table)->name));
    CA_EACH (ca_table *, table, schema->tables)
        if (any || ca_statement_names(&text, (*table)->name))
            APR_ARRAY_PUSH((*table)->views, ca_table *) = view;
}

static void read_trigger(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    ca_schema_table(schema, row[0], scratch)->indirect = true;
}

static void read_trigger_right(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    (void)scratch;
    schema->shows_triggers = ca_text_same(row[0], "1");
}

static void read_builtin(ca_schema *schema, const char **row, apr_pool_t *scratch)
{
    (void)scratch;
    apr_hash_set(schema->builtins, ca_text_lower(row[0], schema->pool), APR_HASH_KEY_STRING, "");
}

#define OUR_TRIGGER_RIGHT                                                                          \
    "privilege_type = 'TRIGGER' AND REPLACE(grantee, '''', '') = CURRENT_USER()"

/* In each, the first column is never NULL. */
static const struct {
    row_reader *read;
    bool optional; /* not every server has the table */
    const char *query;
} questions[] = {
    {read_table, false,
     "SELECT table_name, table_type FROM information_schema.tables "
     "WHERE table_schema = DATABASE()"},
    {read_column, false,
     "SELECT table_name, column_name, column_type, character_set_name, extra "
     "FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY ordinal_position"},
    {read_foreign_key, false,
     "SELECT k.table_name, NULLIF(k.referenced_table_schema, DATABASE()), k.referenced_table_name, "
     "k.referenced_column_name, r.update_rule, r.delete_rule "
     "FROM information_schema.key_column_usage k "
     "LEFT JOIN (SELECT DISTINCT table_name, constraint_name, update_rule, delete_rule "
     "FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()) r "
     "USING (table_name, constraint_name) "
     "WHERE k.table_schema = DATABASE() AND k.referenced_table_name IS NOT NULL"},
    {read_view, false,
     "SELECT table_name, view_definition FROM information_schema.views "
     "WHERE table_schema = DATABASE()"},
    {read_trigger, false,
     "SELECT event_object_table FROM information_schema.triggers "
     "WHERE event_object_schema = DATABASE()"},
    {read_trigger_right, true,
     "SELECT EXISTS (SELECT 1 FROM information_schema.user_privileges WHERE " OUR_TRIGGER_RIGHT ") "
     "OR EXISTS (SELECT 1 FROM information_schema.schema_privileges WHERE " OUR_TRIGGER_RIGHT
     " AND DATABASE() LIKE table_schema)"},
    {read_builtin, true, "SELECT word FROM information_schema.keywords"},
    {read_builtin, true, "SELECT `function` FROM information_schema.sql_functions"},
};

static bool ask(ca_link *link, ca_schema *schema, apr_pool_t *scratch)
{
    for (size_t i = 0; i < CA_COUNT(questions); i++) {
        apr_array_header_t *rows = ca_link_rows(link, questions[i].query, scratch);
        if (!rows && (!questions[i].optional || ca_link_is_lost(link)))
            return false;
        for (int row = 0; rows && row < rows->nelts; row++)
            questions[i].read(schema, APR_ARRAY_IDX(rows, row, const char **), scratch);
    }
    return true;
}

static bool expect_column(ca_session *session, const ca_table *table, const char *name,
                          apr_pool_t *scratch)
{
    if (ca_schema_column(table, name))
        return true;
    ca_session_advise(session,
                      apr_psprintf(scratch, "the table %s has no column %s; correct its watch line",
                                   table->name, name),
                      scratch);
    return false;
}

/* Pages may carry the tags of a key that is misspelled here, so its table changes whole. */
static void check_columns(ca_session *session, ca_table *table, apr_pool_t *scratch)
{
    CA_EACH (const char *, name, table->rule->keys)
        table->opaque |= !expect_column(session, table, *name, scratch);
    CA_EACH (const char *, name, table->rule->notable)
        expect_column(session, table, *name, scratch);
    CA_EACH (const char *, name, table->rule->ignored)
        expect_column(session, table, *name, scratch);
    CA_EACH (const ca_skip, skip, table->rule->skips)
        expect_column(session, table, skip->column, scratch);
}

static void check_table(ca_session *session, ca_table *table, apr_pool_t *scratch)
{
    if (table->sql_name) {
        check_columns(session, table, scratch);
        return;
    }
    const char *database = ca_login_quote(session->watchlist->login.database, scratch);
    ca_session_advise(session,
                      apr_psprintf(scratch,
                                   "there is no table %s; if it exists, run: "
                                   "GRANT SELECT, REFERENCES ON %s.* TO %s;",
                                   table->name, database, session->account),
                      scratch);
}

bool ca_inventory_take(ca_session *session, apr_pool_t *scratch)
{
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, session->pool);
    ca_schema *schema = ca_schema_make(session->watchlist->rules, pool);
    if (!ask(&session->queries, schema, scratch)) {
        apr_pool_destroy(pool);
        return false;
    }
    CA_EACH (ca_table *, table, schema->tables)
        if ((*table)->rule && !ca_rule_is_wild((*table)->rule))
            check_table(session, *table, scratch);
    if (session->schema)
        apr_pool_destroy(session->schema->pool);
    session->schema = schema;
    return true;
}
