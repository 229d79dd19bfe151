/* Checks SQL statements against the program's tables. sql.c then writes them out. */
#include "webcal/checker.h"
#include "webcal/sql.h"

#define CONDITION WEBCAL_TYPE(BOOLEAN, PLAIN)
#define UNKNOWN WEBCAL_TYPE(UNKNOWN, PLAIN)

static const char *open_source(webcal_checker *checker, const webcal_shape *table, const char *name)
{
    const char *alias = apr_psprintf(checker->pool, "t_%d", checker->aliases++);
    APR_ARRAY_PUSH(checker->sources, webcal_row_source) = (webcal_row_source){name, table, alias};
    return alias;
}

/* A tree with errors in it cannot be written. */
static const webcal_query *write_query(webcal_checker *checker, const webcal_node *node)
{
    return checker->report->errors ? NULL : webcal_sql_write(checker->program, node, checker->pool);
}

static webcal_type become_query(webcal_checker *checker, webcal_node *node, webcal_type type)
{
    if (!checker->sources->nelts)
        *node = (webcal_node){
            .kind = NODE_QUERY, .place = node->place, .target = write_query(checker, node)};
    return node->type = type;
}

void webcal_check_document_field(webcal_checker *checker, int field)
{
    checker->program->needs.durations |= field == DOCUMENT_ACCESS_TIME;
    checker->program->learns_value |= field == DOCUMENT_LEARNED_VALUE;
    checker->program->learns_placement |= field == DOCUMENT_LEARNED_PLACEMENT;
}

static void become_column(webcal_checker *checker, webcal_node *node,
                          const webcal_row_source *source, int field)
{
    const webcal_field *column = WEBCAL_AT(source->table->fields, webcal_field, field);
    bool of_documents = source->table == checker->program->documents;
    if (of_documents)
        webcal_check_document_field(checker, field);
    *node = (webcal_node){.kind = NODE_COLUMN,
                          .place = node->place,
                          .text = apr_pstrcat(checker->pool, source->alias, ".",
                                              webcal_sql_name(column->name, checker->pool), NULL),
                          .type = column->type,
                          .target = column,
                          .slot = of_documents ? field : -1};
}

bool webcal_check_column(webcal_checker *checker, webcal_node *node)
{
    bool qualified = node->kind == NODE_MEMBER && node->left->kind == NODE_NAME;
    for (int i = checker->sources->nelts; (qualified || node->kind == NODE_NAME) && i-- > 0;) {
        const webcal_row_source *source = WEBCAL_AT(checker->sources, webcal_row_source, i);
        if (!source->table || (qualified && !webcal_name_is(source->name, node->left->text)))
            continue;
        int field = qualified ? webcal_scope_field(checker, source->table, node)
                              : webcal_shape_field(source->table, node->text);
        if (field >= 0)
            become_column(checker, node, source, field);
        if (field >= 0 || qualified)
            return true;
    }
    return false;
}

static void check_single(webcal_checker *checker, webcal_node *node)
{
    webcal_type type = webcal_check_expression(checker, node);
    if (type.is_list || type.base == WEBCAL_RECORD || type.base == WEBCAL_OCCURRENCE)
        webcal_type_expect(checker, node, WEBCAL_TYPE(TEXT, PLAIN));
}

/* OrderBy and GroupBy may name a result, or give its number. */
static const webcal_node *result_meant(const webcal_node *results, const webcal_node *key)
{
    for (int i = 0; results && i < webcal_node_count(results); i++) {
        const webcal_node *result = webcal_node_item(results, i);
        if (key->kind == NODE_NAME ? result->text && webcal_name_is(result->text, key->text)
                                   : key->kind == NODE_LITERAL && key->number == i + 1)
            return result->left;
    }
    return NULL;
}

static void check_clause(webcal_checker *checker, webcal_node *clause, const webcal_node *results)
{
    if (clause->operation == CLAUSE_WHERE || clause->operation == CLAUSE_HAVING)
        webcal_check_as(checker, clause->left, CONDITION);
    if (clause->operation == CLAUSE_LIMIT)
        webcal_check_as(checker, clause->left, WEBCAL_TYPE(NUMBER, PLAIN));
    if (clause->operation != CLAUSE_ORDER && clause->operation != CLAUSE_GROUP)
        return;
    WEBCAL_EACH (key, clause) {
        const webcal_node *result = result_meant(results, (*key)->left);
        if (result && result->kind != NODE_SELECT && result->depth < 8)
            *(*key)->left = *result;
        else
            check_single(checker, (*key)->left);
    }
}

static void check_clauses(webcal_checker *checker, webcal_node *node)
{
    WEBCAL_EACH (clause, node) {
        if (webcal_node_clause(node, (*clause)->operation) != *clause)
            WEBCAL_COMPLAIN(checker, *clause, "join the two",
                            "the statement has this clause twice");
        check_clause(checker, *clause, webcal_node_clause(node, CLAUSE_RESULT));
    }
}

static void add_result(webcal_checker *checker, webcal_node *results, webcal_node *value)
{
    webcal_node *item = webcal_node_make(NODE_ITEM, value->place, checker->pool);
    item->left = value;
    webcal_node_add(results, item, checker->pool);
}

/* "*" is the fields of the tuple that takes the row, or else every column. */
static void spell_out_star(webcal_checker *checker, webcal_node *results, int first_source,
                           const webcal_shape *tuple)
{
    webcal_place place = webcal_node_item(results, 0)->place;
    if (webcal_node_count(results) > 1)
        WEBCAL_COMPLAIN(checker, results, "name the columns", "\"*\" must stand alone");
    results->items = NULL;
    for (int i = 0; tuple && i < tuple->fields->nelts; i++) {
        webcal_node *name = webcal_node_make(NODE_NAME, place, checker->pool);
        name->text = WEBCAL_AT(tuple->fields, webcal_field, i)->name;
        const webcal_row_source *first =
            WEBCAL_AT(checker->sources, webcal_row_source, first_source);
        if (!webcal_check_column(checker, name) && first->table)
            webcal_scope_field(checker, first->table, name);
        add_result(checker, results, name);
    }
    for (int i = first_source; !tuple && i < checker->sources->nelts; i++) {
        const webcal_row_source *source = WEBCAL_AT(checker->sources, webcal_row_source, i);
        for (int field = 0; source->table && field < source->table->fields->nelts; field++) {
            webcal_node *column = webcal_node_make(NODE_COLUMN, place, checker->pool);
            become_column(checker, column, source, field);
            add_result(checker, results, column);
        }
    }
}

/* Returns the clause of the results, which has none if "*" is of an unknown table. */
static webcal_node *check_rows(webcal_checker *checker, webcal_node *node,
                               const webcal_shape *tuple)
{
    int outer = checker->sources->nelts;
    webcal_node *results = webcal_node_clause(node, CLAUSE_RESULT);
    checker->depth += 3;
    WEBCAL_EACH (item, webcal_node_clause(node, CLAUSE_FROM)) {
        webcal_node *source = *item;
        if (source->kind != NODE_ITEM)
            continue;
        source->target = webcal_scope_shape(checker, source->left, NODE_TABLE);
        source->text =
            open_source(checker, source->target, source->text ? source->text : source->left->text);
        if (source->right)
            webcal_check_as(checker, source->right, CONDITION);
    }
    if (webcal_node_item(results, 0)->kind == NODE_STAR)
        spell_out_star(checker, results, outer, tuple);
    else
        WEBCAL_EACH (result, results)
            check_single(checker, (*result)->left);
    check_clauses(checker, node);
    checker->depth -= 3;
    checker->sources->nelts = outer;
    return results;
}

static int field_for(const webcal_shape *tuple, const webcal_node *result)
{
    if (result->text)
        return webcal_shape_field(tuple, result->text);
    const webcal_field *column = result->left->kind == NODE_COLUMN ? result->left->target : NULL;
    return column ? webcal_shape_field(tuple, column->name) : -1;
}

/* Puts the results in the order of the tuple's fields: by name if all have one, else as they are.
 */
static void fit_tuple(webcal_checker *checker, webcal_node *results, const webcal_shape *tuple)
{
    webcal_node *values[WEBCAL_MOST_FIELDS] = {0};
    bool by_name = true;
    WEBCAL_EACH (result, results)
        by_name &= field_for(tuple, *result) >= 0;
    if (!by_name && webcal_node_count(results) != tuple->fields->nelts) {
        WEBCAL_COMPLAIN(checker, results, "select one value for each field, or name them with As",
                        "these results do not fit the fields of %s", tuple->name);
        return;
    }
    for (int i = 0; i < webcal_node_count(results); i++) {
        const webcal_node *result = webcal_node_item(results, i);
        values[by_name ? field_for(tuple, result) : i] = result->left;
    }
    results->items = NULL;
    for (int i = 0; i < tuple->fields->nelts; i++) {
        if (!values[i]) {
            values[i] = webcal_node_make(NODE_LITERAL, results->place, checker->pool);
            values[i]->type.base = WEBCAL_NULL;
        }
        webcal_type_expect(checker, values[i], WEBCAL_AT(tuple->fields, webcal_field, i)->type);
        add_result(checker, results, values[i]);
    }
}

static webcal_type only_result(webcal_checker *checker, const webcal_node *results)
{
    if (webcal_node_count(results) > 1)
        WEBCAL_COMPLAIN(checker, results, "select one, or assign the row to a Tuple",
                        "there is room for one column here, not for %d",
                        webcal_node_count(results));
    return webcal_node_count(results) == 1 ? webcal_node_item(results, 0)->left->type : UNKNOWN;
}

webcal_type webcal_check_select(webcal_checker *checker, webcal_node *node, webcal_type wanted)
{
    webcal_node *results = check_rows(checker, node, wanted.shape);
    webcal_type type = wanted;
    if (wanted.shape)
        fit_tuple(checker, results, wanted.shape);
    else if (wanted.base != WEBCAL_UNKNOWN || !checker->report->errors)
        type = only_result(checker, results);
    type.is_list = wanted.is_list;
    return become_query(checker, node, type);
}

webcal_type webcal_check_subquery(webcal_checker *checker, webcal_node *node)
{
    if (node->kind == NODE_EXISTS) {
        if (node->left->kind == NODE_SELECT)
            check_rows(checker, node->left, NULL);
    } else {
        check_single(checker, node->left);
        webcal_type_expect(checker, node->left,
                           only_result(checker, check_rows(checker, node->right, NULL)));
    }
    return become_query(checker, node, CONDITION);
}

/* Makes the name a column's, as it stands where it is given a value, and returns its type. */
static webcal_type check_target(webcal_checker *checker, const webcal_shape *table,
                                webcal_node *name)
{
    int field = table ? webcal_scope_field(checker, table, name) : -1;
    name->kind = NODE_COLUMN;
    name->text = webcal_sql_name(name->text, checker->pool);
    return name->type = field < 0 ? UNKNOWN : WEBCAL_AT(table->fields, webcal_field, field)->type;
}

static webcal_node *every_column(webcal_checker *checker, const webcal_node *node)
{
    const webcal_shape *table = node->target;
    webcal_node *names = webcal_node_make(NODE_LIST, node->place, checker->pool);
    for (int i = 0; table && i < table->fields->nelts; i++) {
        webcal_node *name = webcal_node_make(NODE_NAME, node->place, checker->pool);
        name->text = WEBCAL_AT(table->fields, webcal_field, i)->name;
        webcal_node_add(names, name, checker->pool);
    }
    return names;
}

/* A list among the values makes a row for each of its items. */
static void check_insertion(webcal_checker *checker, webcal_node *node)
{
    node->right = node->right ? node->right : every_column(checker, node);
    const webcal_node *values = node->extra ? check_rows(checker, node->extra, NULL) : node;
    int count = webcal_node_count(node->right), lists = 0;
    if (node->target && values->items && webcal_node_count(values) != count)
        WEBCAL_COMPLAIN(checker, node, "give one for each column",
                        "%d values are given for %d columns", webcal_node_count(values), count);
    for (int i = 0; i < webcal_node_count(values); i++) {
        webcal_node *value = webcal_node_item(values, i);
        webcal_type wanted =
            i < count ? check_target(checker, node->target, webcal_node_item(node->right, i))
                      : UNKNOWN;
        if (node->extra)
            value = value->left;
        else
            wanted.is_list = webcal_check_expression(checker, value).is_list && !lists++;
        webcal_type_expect(checker, value, wanted);
    }
}

void webcal_check_change(webcal_checker *checker, webcal_node *node)
{
    const webcal_shape *table = node->target = webcal_scope_shape(checker, node->left, NODE_TABLE);
    if (table == checker->program->documents)
        WEBCAL_COMPLAIN(checker, node->left,
                        "use Remove, Prefetch or StoreIf, or a table of your own",
                        "DOC_INFO_TABLE is a view of the cache, and cannot be changed");
    if (node->kind == NODE_INSERT) {
        check_insertion(checker, node);
    } else {
        node->text = open_source(checker, table, node->left->text);
        WEBCAL_EACH (setting, node)
            webcal_check_as(checker, (*setting)->right,
                            check_target(checker, table, (*setting)->left));
        if (node->right)
            webcal_check_as(checker, node->right, CONDITION);
        checker->sources->nelts--;
    }
    become_query(checker, node, WEBCAL_TYPE(NULL, PLAIN));
}

static webcal_node *group_by_directory(webcal_checker *checker, webcal_place place)
{
    apr_pool_t *pool = checker->pool;
    webcal_node *clause = webcal_node_make(NODE_CLAUSE, place, pool);
    webcal_node *call = webcal_node_make(NODE_CALL, place, pool);
    webcal_node *url = webcal_node_make(NODE_NAME, place, pool);
    call->left = webcal_node_make(NODE_NAME, place, pool);
    call->left->text = webcal_functions[FUNCTION_DIRECTORY].name;
    url->text = webcal_document_fields[DOCUMENT_URL].name;
    webcal_node_add(call, url, pool);
    clause->operation = CLAUSE_GROUP;
    add_result(checker, clause, call);
    return clause;
}

const webcal_query *webcal_check_choice(webcal_checker *checker, webcal_node *removal, bool grouped)
{
    const webcal_shape *documents = checker->program->documents;
    if (grouped && !webcal_node_clause(removal, CLAUSE_GROUP))
        webcal_node_add(removal, group_by_directory(checker, removal->place), checker->pool);
    removal->text = open_source(checker, documents, documents->name);
    check_clauses(checker, removal);
    checker->sources->nelts--;
    return write_query(checker, removal);
}
