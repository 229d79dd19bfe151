#include "cachemgrd/applet/view.h"

#include "query/statement.h"

#define VALUE_ROOM 1024

/* The columns of SHOW FULL COLUMNS. */
enum {
    NAME,
    TYPE,
    COLLATION
};

/* What a field of this SQL type must be declared as. */
static ca_column column_for(const char *type, const char *collation)
{
    static const struct {
        const char *start;
        ca_type type;
    } types[] = {{"tinyint", CA_TYPE_INTEGER},   {"smallint", CA_TYPE_INTEGER},
                 {"mediumint", CA_TYPE_INTEGER}, {"int", CA_TYPE_INTEGER},
                 {"bigint", CA_TYPE_INTEGER},    {"decimal", CA_TYPE_DECIMAL},
                 {"datetime", CA_TYPE_DATETIME}, {"date", CA_TYPE_DATE},
                 {"varchar", CA_TYPE_TEXT},      {"char", CA_TYPE_TEXT},
                 {"tinytext", CA_TYPE_TEXT},     {"text", CA_TYPE_TEXT},
                 {"mediumtext", CA_TYPE_TEXT},   {"longtext", CA_TYPE_TEXT}};
    ca_column column = {.type = CA_TYPE_OTHER};
    for (size_t i = CA_COUNT(types); i-- > 0;)
        if (ca_text_starts(type, types[i].start))
            column.type = types[i].type;
    /* Whether a CHAR's padding counts in a NO PAD collation depends on the plan. */
    ca_collation rules = collation ? ca_collation_find(collation) : (ca_collation){0};
    if (ca_text_starts(type, "char") && rules.known && !rules.padded)
        column.type = CA_TYPE_OTHER;
    const char *before = strchr(type, column.type == CA_TYPE_DECIMAL ? ',' : '(');
    if (before && (column.type == CA_TYPE_DECIMAL || column.type == CA_TYPE_DATETIME))
        column.scale = (int)apr_atoi64(before + 1);
    column.collation_name = column.type == CA_TYPE_TEXT ? collation : NULL;
    return column;
}

static const char *check_column(const ca_column *declared, const apr_array_header_t *found,
                                apr_pool_t *pool)
{
    CA_EACH (const char **, row, found) {
        if (strcasecmp((*row)[NAME], declared->name) != 0)
            continue;
        ca_column real = column_for((*row)[TYPE], (*row)[COLLATION]);
        if (declared->type == CA_TYPE_OTHER ||
            (real.type == declared->type && real.scale == declared->scale &&
             ca_text_same(real.collation_name, declared->collation_name)))
            return NULL;
        return apr_psprintf(pool, "the field %s is %s%s%s in the database; declare it %s",
                            declared->name, (*row)[TYPE], real.collation_name ? " " : "",
                            real.collation_name ? real.collation_name : "",
                            real.type == CA_TYPE_OTHER ? "as other" : "so");
    }
    return apr_psprintf(pool, "the database has no field %s", declared->name);
}

/* A computed field belongs to no database. */
static bool may_be_computed(ca_link *link, const char *view, const char *name, apr_pool_t *pool)
{
    const char *query = apr_psprintf(pool, "SELECT `%s` FROM `%s` LIMIT 0", name, view);
    MYSQL_RES *result =
        mysql_query(link->connection, query) == 0 ? mysql_store_result(link->connection) : NULL;
    bool computed = !result || !mysql_fetch_field(result)->db_length;
    mysql_free_result(result);
    return computed;
}

/* MySQL, unlike MariaDB, compares a quotient by more decimals than it shows. */
static const char *check_quotient(ca_link *link, const char *view, const ca_column *column,
                                  apr_pool_t *pool)
{
    if (column->type != CA_TYPE_DECIMAL || mariadb_connection(link->connection))
        return NULL;
    const char **added = ca_link_row(link, "SELECT @@div_precision_increment", pool);
    if (!added)
        return ca_link_error(link, pool);
    if (column->scale < apr_atoi64(*added) || !may_be_computed(link, view, column->name, pool))
        return NULL;
    return apr_psprintf(pool,
                        "MySQL may compare the computed field %s by more decimals than it shows; "
                        "round it to fewer than %s in the view, or declare it as other",
                        column->name, *added);
}

/* A change is announced under the name of its table, and under a view's only if that is watched. */
static const char *check_tables(ca_link *link, const ca_applet *applet, apr_pool_t *pool)
{
    if (applet->tags->nelts > 1)
        return NULL;
    const char **row =
        ca_link_row(link,
                    apr_psprintf(pool,
                                 "SELECT TABLE_TYPE FROM information_schema.TABLES "
                                 "WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = '%s'",
                                 applet->view),
                    pool);
    if (!row || !ca_text_same(row[0], "VIEW"))
        return NULL;
    return apr_psprintf(pool, "%s is a view; watch it, or name its tables in a tables line",
                        applet->view);
}

const char *ca_view_check(ca_link *link, const ca_applet *applet, bool watched, apr_pool_t *pool)
{
    const apr_array_header_t *found =
        ca_link_rows(link, apr_psprintf(pool, "SHOW FULL COLUMNS FROM `%s`", applet->view), pool);
    const char *error = NULL;
    if (!found)
        return ca_link_error(link, pool);
    for (int i = 0; i < applet->column_count && !error; i++)
        error = check_column(&applet->columns[i], found, pool)
                    ?: check_quotient(link, applet->view, &applet->columns[i], pool);
    return error || watched ? error : check_tables(link, applet, pool);
}

/* A number that went as a string might be compared as a double. */
static MYSQL_BIND bind_constant(const ca_predicate *predicate, apr_pool_t *pool)
{
    ca_type type = predicate->column->type;
    int64_t whole = (int64_t)predicate->number;
    if (type == CA_TYPE_INTEGER && whole == predicate->number)
        return (MYSQL_BIND){.buffer_type = MYSQL_TYPE_LONGLONG,
                            .buffer = apr_pmemdup(pool, &whole, sizeof whole)};
    const char *text = ca_predicate_constant(predicate, pool);
    return (MYSQL_BIND){.buffer_type =
                            type <= CA_TYPE_DECIMAL ? MYSQL_TYPE_NEWDECIMAL : MYSQL_TYPE_STRING,
                        .buffer = (void *)text,
                        .buffer_length = strlen(text)};
}

static bool execute(MYSQL_STMT *handle, const ca_statement *statement, apr_pool_t *pool)
{
    apr_array_header_t *binds = apr_array_make(pool, 4, sizeof(MYSQL_BIND));
    CA_EACH (const ca_predicate *, constant, statement->constants)
        APR_ARRAY_PUSH(binds, MYSQL_BIND) = bind_constant(*constant, pool);
    return mysql_stmt_prepare(handle, statement->text, strlen(statement->text)) == 0 &&
           mysql_stmt_bind_param(handle, (MYSQL_BIND *)binds->elts) == 0 &&
           mysql_stmt_execute(handle) == 0;
}

typedef struct {
    int position;
    unsigned long size;
    my_bool is_null;
    bool is_integer, is_unsigned;
    union {
        int64_t integer;
        char text[VALUE_ROOM];
    };
} value;

static const char *add_value(MYSQL_STMT *handle, unsigned index, const value *each,
                             ca_rows_builder *builder)
{
    if (each->is_integer && !each->is_null)
        return ca_rows_add_integer(builder, each->position,
                                   each->is_unsigned ? (ca_number)(uint64_t)each->integer
                                                     : each->integer);
    if (each->is_null || each->size < VALUE_ROOM)
        return ca_rows_add(builder, each->position, each->is_null ? NULL : each->text, each->size);
    char *text = malloc(each->size + 1);
    MYSQL_BIND bind = {
        .buffer_type = MYSQL_TYPE_STRING, .buffer = text, .buffer_length = each->size + 1};
    const char *error = text && mysql_stmt_fetch_column(handle, &bind, index, 0) == 0
                            ? ca_rows_add(builder, each->position, text, each->size)
                            : "a long value cannot be read";
    free(text);
    return error;
}

static MYSQL_BIND bind_value(value *each, const ca_column *column, const MYSQL_FIELD *field)
{
    each->is_integer = column->type == CA_TYPE_INTEGER &&
                       ((field->type >= MYSQL_TYPE_TINY && field->type <= MYSQL_TYPE_LONG) ||
                        field->type == MYSQL_TYPE_INT24 || field->type == MYSQL_TYPE_LONGLONG);
    each->is_unsigned = field->flags & UNSIGNED_FLAG;
    return (MYSQL_BIND){.buffer_type = each->is_integer ? MYSQL_TYPE_LONGLONG : MYSQL_TYPE_STRING,
                        .is_unsigned = (my_bool)each->is_unsigned,
                        .buffer = each->text,
                        .buffer_length = VALUE_ROOM,
                        .length = &each->size,
                        .is_null = &each->is_null};
}

static const char *read_rows(MYSQL_STMT *handle, const ca_applet *applet, uint64_t columns,
                             ca_rows_builder *builder, apr_pool_t *pool)
{
    unsigned count = (unsigned)__builtin_popcountll(columns);
    const MYSQL_FIELD *fields = mariadb_stmt_fetch_fields(handle);
    value *values = apr_pcalloc(pool, count * sizeof *values);
    MYSQL_BIND *binds = apr_palloc(pool, count * sizeof *binds);
    for (unsigned i = 0; i < count; i++, columns &= columns - 1) {
        values[i].position = __builtin_ctzll(columns);
        binds[i] = bind_value(&values[i], &applet->columns[values[i].position], &fields[i]);
    }
    const char *error = NULL;
    int status = mysql_stmt_bind_result(handle, binds) ? 1 : mysql_stmt_fetch(handle);
    for (; !error && (!status || status == MYSQL_DATA_TRUNCATED); status = mysql_stmt_fetch(handle))
        for (unsigned i = 0; i < count && !error; i++)
            error = add_value(handle, i, &values[i], builder);
    return error || status == MYSQL_NO_DATA ? error : apr_pstrdup(pool, mysql_stmt_error(handle));
}

const char *ca_view_fetch_rows(ca_link *link, const ca_applet *applet, const ca_query *query,
                               ca_rows **rows, apr_pool_t *pool)
{
    ca_statement statement = ca_statement_make(applet, query, pool);
    uint64_t columns = ca_query_fetched(query);
    ca_rows_builder *builder = ca_rows_begin(applet, columns, pool);
    MYSQL_STMT *handle = mysql_stmt_init(link->connection);
    if (!handle)
        return "there is no memory for a statement";
    const char *error = execute(handle, &statement, pool)
                            ? read_rows(handle, applet, columns, builder, pool)
                            : apr_pstrdup(pool, mysql_stmt_error(handle));
    mysql_stmt_close(handle);
    if (!error && (*rows = ca_rows_finish(builder)))
        (*rows)->ordered = true;
    return error;
}
