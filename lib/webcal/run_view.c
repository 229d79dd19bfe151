/* DOC_INFO_TABLE: a virtual table over the documents, whose row number is a document's position. */
#include "core/hash.h"
#include "webcal/engine.h"
#include "webcal/sql.h"

enum {
    WHOLE_SCAN,
    BY_URL
};

typedef struct {
    sqlite3_vtab base;
    ca_webcal_runtime *runtime;
} view;

typedef struct {
    sqlite3_vtab_cursor base;
    ca_webcal_runtime *runtime;
    ca_webcal_entry *entry; /* NULL at the end */
    int plan;
} cursor;

static int connect_view(sqlite3 *database, void *runtime, int count, const char *const *words,
                        sqlite3_vtab **table, char **error)
{
    (void)count, (void)words, (void)error;
    sqlite3_str *schema = sqlite3_str_new(database);
    for (int i = 0; i < DOCUMENT_FIELD_COUNT; i++)
        sqlite3_str_appendf(schema, "%s%s", i ? ", " : "CREATE TABLE x (",
                            webcal_document_fields[i].name);
    sqlite3_str_appendall(schema, ")");
    char *text = sqlite3_str_finish(schema);
    int result = text ? sqlite3_declare_vtab(database, text) : SQLITE_NOMEM;
    sqlite3_free(text);
    view *made = result == SQLITE_OK ? calloc(1, sizeof *made) : NULL;
    if (!made)
        return SQLITE_NOMEM;
    made->runtime = runtime;
    *table = &made->base;
    return SQLITE_OK;
}

static int disconnect_view(sqlite3_vtab *table)
{
    free(table);
    return SQLITE_OK;
}

static int choose_plan(sqlite3_vtab *table, sqlite3_index_info *plan)
{
    (void)table;
    plan->estimatedCost = 100000;
    for (int i = 0; i < plan->nConstraint && plan->idxNum != BY_URL; i++) {
        const struct sqlite3_index_constraint *test = &plan->aConstraint[i];
        if (test->usable && test->iColumn == DOCUMENT_URL &&
            (test->op == SQLITE_INDEX_CONSTRAINT_EQ || test->op == SQLITE_INDEX_CONSTRAINT_IS)) {
            plan->idxNum = BY_URL;
            plan->aConstraintUsage[i].argvIndex = 1;
            plan->estimatedCost = 1;
            plan->estimatedRows = 1;
        }
    }
    return SQLITE_OK;
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **opened)
{
    cursor *self = calloc(1, sizeof *self);
    if (!self)
        return SQLITE_NOMEM;
    self->runtime = ((view *)table)->runtime;
    *opened = &self->base;
    return SQLITE_OK;
}

static int close_cursor(sqlite3_vtab_cursor *self)
{
    free(self);
    return SQLITE_OK;
}

static void move_to(cursor *self, int position)
{
    const ca_webcal_documents *documents = self->runtime->documents;
    self->entry =
        position < documents->entries->nelts ? ca_webcal_documents_at(documents, position) : NULL;
}

static int start(sqlite3_vtab_cursor *base, int plan, const char *name, int count,
                 sqlite3_value **values)
{
    (void)name, (void)count;
    cursor *self = (cursor *)base;
    self->plan = plan;
    if (plan == BY_URL)
        self->entry = ca_webcal_documents_of_url(
            self->runtime->documents, ca_hash_text((const char *)sqlite3_value_text(values[0])));
    else
        move_to(self, 0);
    return SQLITE_OK;
}

static int step(sqlite3_vtab_cursor *base)
{
    cursor *self = (cursor *)base;
    if (self->plan == BY_URL)
        self->entry = self->entry->sibling;
    else
        move_to(self, self->entry->position + 1);
    return SQLITE_OK;
}

static int is_at_end(sqlite3_vtab_cursor *base)
{
    return !((cursor *)base)->entry;
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int field)
{
    cursor *self = (cursor *)base;
    if (field == DOCUMENT_ACCESSES || field == DOCUMENT_LAST_ACCESSED ||
        field >= DOCUMENT_LEARNED_VALUE)
        ca_webcal_documents_refresh(self->runtime->documents, self->entry);
    webcal_query_give(context, webcal_document_value(self->runtime, &self->entry->document,
                                                     (webcal_document_field)field));
    return SQLITE_OK;
}

static int read_position(sqlite3_vtab_cursor *base, sqlite3_int64 *position)
{
    *position = ((cursor *)base)->entry->position;
    return SQLITE_OK;
}

void webcal_view_register(sqlite3 *database, ca_webcal_runtime *runtime)
{
    static const sqlite3_module module = {.xConnect = connect_view,
                                          .xDisconnect = disconnect_view,
                                          .xBestIndex = choose_plan,
                                          .xOpen = open_cursor,
                                          .xClose = close_cursor,
                                          .xFilter = start,
                                          .xNext = step,
                                          .xEof = is_at_end,
                                          .xColumn = read_column,
                                          .xRowid = read_position};
    sqlite3_create_module(database, WEBCAL_SQL_DOCUMENTS, &module, runtime);
}
