/* Runs SQL within the turn's budget. */
#include <math.h>

#include "webcal/engine.h"
#include "webcal/sql.h"

#define INSTRUCTIONS_PER_CHECK 200
#define STEPS_PER_CHECK 10
#define STEPS_PER_STATEMENT 10
#define MOST_WORKING_MEMORY (128L << 20)
#define LIST_POINTER "webcal list"

typedef struct {
    ca_webcal_runtime *runtime;
    const webcal_node *node;
    int64_t memory_before;
} watchdog;

static int must_stop(void *data)
{
    const watchdog *self = data;
    if (sqlite3_memory_used() - self->memory_before > MOST_WORKING_MEMORY)
        webcal_fail(self->runtime, self->node, "the statement needs more than %ld MB",
                    MOST_WORKING_MEMORY >> 20);
    return !webcal_spend(self->runtime, self->node, STEPS_PER_CHECK);
}

static bool is_whole(double number)
{
    return fabs(number) < 0x1p53 && number == trunc(number);
}

void webcal_query_give(sqlite3_context *context, webcal_value value)
{
    if (value.kind == VALUE_TEXT)
        sqlite3_result_text(context, value.text, -1, SQLITE_TRANSIENT);
    else if (value.kind == VALUE_NUMBER && is_whole(value.number))
        sqlite3_result_int64(context, (int64_t)value.number);
    else if (value.kind == VALUE_NUMBER)
        sqlite3_result_double(context, value.number);
}

static void bind_value(sqlite3_stmt *statement, int parameter, const webcal_value *value)
{
    if (value->kind == VALUE_TEXT)
        sqlite3_bind_text(statement, parameter + 1, value->text, -1, SQLITE_STATIC);
    else if (value->kind == VALUE_NUMBER && is_whole(value->number))
        sqlite3_bind_int64(statement, parameter + 1, (int64_t)value->number);
    else if (value->kind == VALUE_NUMBER)
        sqlite3_bind_double(statement, parameter + 1, value->number);
    else if (value->kind == VALUE_LIST)
        sqlite3_bind_pointer(statement, parameter + 1, (void *)value, LIST_POINTER, NULL);
    else
        sqlite3_bind_null(statement, parameter + 1);
}

/* A text is SQLite's own, and lasts only until its next call. */
static webcal_value take(sqlite3_value *value)
{
    const webcal_value *list = sqlite3_value_pointer(value, LIST_POINTER);
    int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT)
        return webcal_number(sqlite3_value_double(value));
    return list ? *list : webcal_text((const char *)sqlite3_value_text(value));
}

static void apply(sqlite3_context *context, int count, sqlite3_value **given)
{
    ca_webcal_runtime *runtime = sqlite3_user_data(context);
    webcal_value arguments[WEBCAL_MOST_ARGUMENTS] = {0};
    for (int i = 1; i < count && i <= WEBCAL_MOST_ARGUMENTS; i++)
        arguments[i - 1] = take(given[i]);
    webcal_query_give(
        context, webcal_call(runtime, (webcal_function)sqlite3_value_int(given[0]), arguments));
}

void webcal_query_equip(sqlite3 *database, ca_webcal_runtime *runtime)
{
    sqlite3_limit(database, SQLITE_LIMIT_LENGTH, 32 * WEBCAL_LONGEST_TEXT);
    sqlite3_create_function(database, WEBCAL_SQL_APPLY, -1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                            runtime, apply, NULL, NULL);
    webcal_view_register(database, runtime);
}

/* All are worked out before any is bound, since one may need the same statement. */
static const webcal_value *evaluate_parameters(webcal_frame *frame, const webcal_query *query)
{
    int count = query->parameters->nelts;
    webcal_value *values = apr_palloc(frame->runtime->scratch, sizeof *values * (size_t)count);
    for (int i = 0; i < count; i++)
        values[i] =
            webcal_evaluate(frame, APR_ARRAY_IDX(query->parameters, i, const webcal_node *));
    return values;
}

static sqlite3_stmt *begin_with(ca_webcal_runtime *runtime, const webcal_node *node,
                                const webcal_query *query, const webcal_value *values)
{
    sqlite3_stmt *statement = webcal_tables_statement(runtime->tables, query);
    if (!statement)
        webcal_fail(runtime, node, "SQLite: %s", webcal_tables_error(runtime->tables));
    if (!webcal_spend(runtime, node, STEPS_PER_STATEMENT))
        return NULL;
    for (int i = 0; i < query->parameters->nelts; i++)
        bind_value(statement, i, &values[i]);
    if (!sqlite3_stmt_readonly(statement))
        webcal_tables_begin(runtime->tables);
    return statement;
}

sqlite3_stmt *webcal_query_begin(webcal_frame *frame, const webcal_node *node,
                                 const webcal_query *query)
{
    return begin_with(frame->runtime, node, query, evaluate_parameters(frame, query));
}

bool webcal_query_next(ca_webcal_runtime *runtime, const webcal_node *node, sqlite3_stmt *statement)
{
    if (!statement)
        return false;
    watchdog guard = {runtime, node, sqlite3_memory_used()};
    sqlite3_progress_handler(sqlite3_db_handle(statement), INSTRUCTIONS_PER_CHECK, must_stop,
                             &guard);
    int result = runtime->fault ? SQLITE_DONE : sqlite3_step(statement);
    sqlite3_progress_handler(sqlite3_db_handle(statement), 0, NULL, NULL);
    if (result == SQLITE_ROW && !runtime->fault)
        return true;
    if (result != SQLITE_DONE)
        webcal_fail(runtime, node, "SQLite: %s", webcal_tables_error(runtime->tables));
    sqlite3_reset(statement);
    return false;
}

static webcal_value column(ca_webcal_runtime *runtime, const webcal_node *node, sqlite3_stmt *row,
                           int index)
{
    webcal_value value = take(sqlite3_column_value(row, index));
    size_t size = webcal_value_size(value);
    if (size > WEBCAL_LONGEST_TEXT + sizeof(void *))
        webcal_fail(runtime, node, "a string has %d bytes at most", WEBCAL_LONGEST_TEXT);
    if (!webcal_spend(runtime, node, 2 + (int64_t)(size / WEBCAL_BYTES_PER_STEP)))
        return WEBCAL_NOTHING;
    return size ? webcal_text(apr_pstrdup(runtime->scratch, value.text)) : value;
}

/* A list takes the first rows only, as many as it can hold. */
static webcal_value read_list(ca_webcal_runtime *runtime, const webcal_node *node,
                              sqlite3_stmt *statement)
{
    apr_array_header_t *items = apr_array_make(runtime->scratch, 4, sizeof(webcal_value));
    while (items->nelts < WEBCAL_LONGEST_LIST && webcal_query_next(runtime, node, statement))
        APR_ARRAY_PUSH(items, webcal_value) = column(runtime, node, statement, 0);
    return webcal_list((const void *)items->elts, items->nelts);
}

static webcal_value read_row(ca_webcal_runtime *runtime, const webcal_node *node,
                             sqlite3_stmt *statement)
{
    const webcal_shape *shape = node->type.shape;
    if (!webcal_query_next(runtime, node, statement))
        return WEBCAL_NOTHING;
    if (!shape)
        return column(runtime, node, statement, 0);
    webcal_value *fields =
        apr_palloc(runtime->scratch, sizeof *fields * (size_t)shape->fields->nelts);
    for (int i = 0; i < shape->fields->nelts; i++)
        fields[i] = column(runtime, node, statement, i);
    return webcal_record(shape, fields);
}

static void insert(ca_webcal_runtime *runtime, const webcal_node *node, sqlite3_stmt *statement,
                   const webcal_value *list)
{
    const webcal_query *query = node->target;
    int added = 0;
    for (int i = 0;
         i < (list ? list->count : 1) && webcal_spend(runtime, node, STEPS_PER_STATEMENT); i++) {
        if (list)
            bind_value(statement, query->spread, &list->items[i]);
        webcal_query_next(runtime, node, statement);
        added += sqlite3_changes(sqlite3_db_handle(statement));
    }
    webcal_tables_trim(runtime->tables, query->grows, added, runtime->scratch);
}

webcal_value webcal_query_run(webcal_frame *frame, const webcal_node *node)
{
    ca_webcal_runtime *runtime = frame->runtime;
    const webcal_query *query = node->target;
    const webcal_value *values = evaluate_parameters(frame, query);
    sqlite3_stmt *statement = begin_with(runtime, node, query, values);
    webcal_value result = WEBCAL_NOTHING;
    if (statement && query->grows)
        insert(runtime, node, statement, query->spread < 0 ? NULL : &values[query->spread]);
    else if (statement)
        result = node->type.is_list ? read_list(runtime, node, statement)
                                    : read_row(runtime, node, statement);
    sqlite3_reset(statement);
    return result;
}
