#include "dbwatch/schema.h"

ca_schema *ca_schema_make(const apr_array_header_t *rules, apr_pool_t *pool)
{
    ca_schema *schema = apr_palloc(pool, sizeof *schema);
    *schema = (ca_schema){pool,
                          rules,
                          apr_array_make(pool, 16, sizeof(ca_table *)),
                          apr_hash_make(pool),
                          apr_hash_make(pool),
                          ca_text_list(pool),
                          false};
    CA_EACH (const ca_rule, rule, rules)
        if (!ca_rule_is_wild(rule))
            ca_schema_table(schema, rule->table, pool);
    return schema;
}

ca_table *ca_schema_table(ca_schema *schema, const char *name, apr_pool_t *scratch)
{
    ca_table *table =
        apr_hash_get(schema->by_name, ca_text_lower(name, scratch), APR_HASH_KEY_STRING);
    if (table)
        return table;
    table = apr_pcalloc(schema->pool, sizeof *table);
    table->name = ca_text_lower(name, schema->pool);
    table->rule = ca_rule_find(schema->rules, table->name);
    table->columns = apr_array_make(schema->pool, 8, sizeof(ca_column));
    table->children = apr_array_make(schema->pool, 1, sizeof(ca_table *));
    table->views = apr_array_make(schema->pool, 1, sizeof(ca_table *));
    apr_hash_set(schema->by_name, table->name, APR_HASH_KEY_STRING, table);
    APR_ARRAY_PUSH(schema->tables, ca_table *) = table;
    return table;
}

ca_table *ca_schema_add_neighbour(ca_schema *schema, const char *database, const char *name)
{
    apr_pool_t *pool = schema->pool;
    ca_table *table = ca_schema_table(schema, apr_pstrcat(pool, database, ".", name, NULL), pool);
    table->rule = NULL;
    ca_text_push(schema->neighbours, apr_pstrdup(pool, database));
    return table;
}

ca_table *ca_schema_neighbour(const ca_schema *schema, const char *database, const char *name,
                              apr_pool_t *scratch)
{
    const char *both = ca_text_lower(apr_pstrcat(scratch, database, ".", name, NULL), scratch);
    return apr_hash_get(schema->by_name, both, APR_HASH_KEY_STRING);
}

static bool is_one_of(const char *word, size_t length, const char *const *names)
{
    for (; *names; names++)
        if (strlen(*names) == length && strncmp(word, *names, length) == 0)
            return true;
    return false;
}

/* The log drops the padding of BINARY, and an application reads ZEROFILL with its zeros. */
static ca_spelling spelling_of(const char *type, const char *charset)
{
    static const char *const integers[] = {"tinyint", "smallint", "mediumint",
                                           "int",     "bigint",   NULL};
    static const char *const strings[] = {"char",       "varchar",    "tinytext",  "text",
                                          "mediumtext", "longtext",   "varbinary", "tinyblob",
                                          "blob",       "mediumblob", "longblob",  NULL};
    static const char *const wide[] = {"ucs2", "utf16", "utf16le", "utf32", NULL};
    size_t length = strcspn(type, "( ");
    if (is_one_of(type, length, integers) && !strstr(type, "zerofill"))
        return strstr(type, "unsigned") ? CA_SPELLING_UNSIGNED : CA_SPELLING_SIGNED;
    if (!is_one_of(type, length, strings) || strstr(type, "COMPRESSED") ||
        (charset && is_one_of(charset, strlen(charset), wide)))
        return CA_SPELLING_NONE;
    return !charset || ca_text_starts(charset, "utf8") ? CA_SPELLING_BYTES : CA_SPELLING_ASCII;
}

ca_column *ca_schema_add_column(ca_table *table, const char *name, const char *type,
                                const char *charset)
{
    ca_column *column = apr_array_push(table->columns);
    *column = (ca_column){.name = ca_text_lower(name, table->columns->pool),
                          .spelling = spelling_of(type, charset)};
    name = column->name;
    if (table->rule) {
        column->key = ca_rule_lists(table->rule->keys, name);
        column->ignored = ca_rule_lists(table->rule->ignored, name);
        column->notable = ca_rule_lists(table->rule->notable, name);
    }
    /* The log does not give the size of the old format of fractional seconds. */
    table->opaque |= strstr(type, "mariadb-5.3") && strchr(type, '(');
    return column;
}

ca_column *ca_schema_column(const ca_table *table, const char *name)
{
    CA_EACH (ca_column, column, table->columns)
        if (strcasecmp(column->name, name) == 0)
            return column;
    return NULL;
}
