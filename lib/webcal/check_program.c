/* Declarations, and the order in which a program is checked: shapes and peers, the names of states,
 * global variables, messages' defaults, and then each state. */
#include "webcal/checker.h"
#include "webcal/fold.h"

#define MOST_PEERS 32
#define MOST_SHAPES 256
#define MOST_STATES 1024

#define EACH_ITEM(item, files)                                                                     \
    WEBCAL_EACH (file, files)                                                                      \
        WEBCAL_EACH (item, *file)

static apr_array_header_t *pointers(apr_pool_t *pool)
{
    return apr_array_make(pool, 8, sizeof(void *));
}

static webcal_shape *add_shape(webcal_checker *checker, webcal_kind kind, const char *name)
{
    webcal_shape *shape = apr_palloc(checker->pool, sizeof *shape);
    *shape = (webcal_shape){kind, name,
                            .fields = apr_array_make(checker->pool, 4, sizeof(webcal_field))};
    APR_ARRAY_PUSH(checker->program->shapes, webcal_shape *) = shape;
    return shape;
}

static const webcal_shape *add_builtin(webcal_checker *checker, webcal_kind kind, const char *name,
                                       const webcal_builtin *fields)
{
    webcal_shape *shape = add_shape(checker, kind, name);
    for (; fields->name; fields++)
        APR_ARRAY_PUSH(shape->fields, webcal_field) =
            (webcal_field){.name = fields->name, .type = fields->type};
    return shape;
}

/* A child may declare a field of its parent's again, to give it another default. */
static void declare_field(webcal_checker *checker, webcal_shape *shape, const webcal_node *node)
{
    bool in_table = shape->kind == NODE_TABLE;
    webcal_field field = {node->text, webcal_type_resolve(checker, node->left), node->right,
                          node->marked && !in_table, node->marked && in_table};
    int earlier = webcal_shape_field(shape, field.name);
    bool is_inherited = earlier >= 0 && shape->parent && earlier < shape->parent->fields->nelts;
    webcal_field *old = earlier < 0 ? NULL : WEBCAL_AT(shape->fields, webcal_field, earlier);
    if (field.type.base == WEBCAL_RECORD || (in_table && field.type.is_list) || node->items)
        WEBCAL_COMPLAIN(checker, node, "use a number, a date, a string or a condition",
                        "\"%s\" cannot be of this type", field.name);
    else if (old && !(is_inherited && webcal_type_fits(field.type, old->type)))
        WEBCAL_COMPLAIN(checker, node, "give it another name", "%s has \"%s\" already", shape->name,
                        field.name);
    else if (old)
        *old = field;
    else if (shape->fields->nelts == WEBCAL_MOST_FIELDS)
        WEBCAL_COMPLAIN(checker, node, "split it", "%s has more than %d fields", shape->name,
                        WEBCAL_MOST_FIELDS);
    else
        APR_ARRAY_PUSH(shape->fields, webcal_field) = field;
}

static void declare_shape(webcal_checker *checker, webcal_node *node)
{
    const ca_webcal_program *program = checker->program;
    if (webcal_program_shape(program, node->text, node->kind == NODE_TABLE) ||
        (node->kind != NODE_TABLE && webcal_builtin_find(webcal_types, node->text) >= 0)) {
        WEBCAL_COMPLAIN(checker, node, "give it another name", "\"%s\" is declared already",
                        node->text);
        return;
    }
    if (program->shapes->nelts >= MOST_SHAPES) {
        WEBCAL_COMPLAIN(checker, node, "use fewer",
                        "there are more than %d tables, tuples and messages", MOST_SHAPES);
        return;
    }
    const webcal_shape *parent =
        node->left ? webcal_scope_shape(checker, node->left, NODE_MESSAGE) : NULL;
    webcal_shape *shape = add_shape(checker, node->kind, node->text);
    shape->place = node->place;
    node->target = shape;
    if (parent && !parent->place.source)
        WEBCAL_COMPLAIN(checker, node->left, "declare the fields that you need",
                        "nothing inherits from %s", parent->name);
    else if ((shape->parent = parent))
        apr_array_cat(shape->fields, parent->fields);
    WEBCAL_EACH (field, node)
        declare_field(checker, shape, *field);
}

static bool is_address(const webcal_node *node)
{
    return node && node->kind == NODE_LIST && webcal_node_count(node) == 2;
}

static bool is_peer(const webcal_node *node)
{
    return node->kind == NODE_VARIABLE && webcal_name_is(node->left->text, "Cache") &&
           !node->left->marked && (!node->right || is_address(node->right));
}

/* A peer is reached by its name, so its address only has to make sense. */
static void check_address(webcal_checker *checker, webcal_node *address, apr_table_t *taken)
{
    webcal_node *host = webcal_node_item(address, 0), *port = webcal_node_item(address, 1);
    bool has_host =
        host->kind == NODE_NAME || host->kind == NODE_MEMBER || host->type.base == WEBCAL_TEXT;
    if (!has_host || port->type.base != WEBCAL_NUMBER || port->number < 1 || port->number > 65535) {
        WEBCAL_COMPLAIN(checker, address, "write it like (192.0.2.7, 2200), or leave it out",
                        "this is not an address and a port");
        return;
    }
    const char *key = apr_psprintf(checker->pool, "%s %d", webcal_node_quote(host, checker->pool),
                                   (int)port->number);
    if (apr_table_get(taken, key))
        webcal_warn(checker->report, address->place, "give each peer its own",
                    "another peer has the same address and port");
    apr_table_setn(taken, key, "");
}

static void declare_peer(webcal_checker *checker, webcal_node *node, apr_table_t *addresses)
{
    if (checker->program->peers->nelts == MOST_PEERS || webcal_name_is(node->text, "Origin")) {
        WEBCAL_COMPLAIN(checker, node, "leave it out",
                        "there are %d peers at most, and none is called Origin", MOST_PEERS);
        return;
    }
    if (node->right)
        check_address(checker, node->right, addresses);
    webcal_scope_add(
        checker, (webcal_symbol){.kind = SYMBOL_PEER, .name = node->text, .place = node->place});
    ca_text_push(checker->program->peers, node->text);
    checker->program->needs.peers = true;
}

static void declare_state(webcal_checker *checker, webcal_machine *machine, webcal_node *node)
{
    apr_pool_t *pool = checker->pool;
    if (checker->program->states->nelts >= MOST_STATES) {
        WEBCAL_COMPLAIN(checker, node, "give states parameters", "there are more than %d states",
                        MOST_STATES);
        return;
    }
    CA_EACH (const webcal_state *, other, machine->states)
        if (webcal_name_is((*other)->name, node->text))
            WEBCAL_COMPLAIN(checker, node, "give it another name",
                            "state \"%s\" is declared already", node->text);
    webcal_state *state = apr_palloc(pool, sizeof *state);
    *state = (webcal_state){.name = node->text,
                            .node = node,
                            .machine = machine,
                            .number = checker->program->states->nelts,
                            .is_public = node->operation ? node->operation == VISIBILITY_PUBLIC
                                                         : webcal_name_is(node->text, "Start"),
                            .parameters = apr_array_make(pool, 1, sizeof(webcal_field)),
                            .entry = webcal_node_make(NODE_BLOCK, node->place, pool),
                            .events = apr_array_make(pool, 2, sizeof(webcal_event)),
                            .rules = apr_array_make(pool, 2, sizeof(webcal_rule))};
    for (int i = 0; node->left && i < webcal_node_count(node->left); i++) {
        const webcal_node *parameter = webcal_node_item(node->left, i);
        if (i == WEBCAL_MOST_FIELDS)
            WEBCAL_COMPLAIN(checker, parameter, "pass a tuple", "a state has %d parameters at most",
                            i);
        APR_ARRAY_PUSH(state->parameters, webcal_field) = (webcal_field){
            .name = parameter->text, .type = webcal_type_resolve(checker, parameter->left)};
    }
    APR_ARRAY_PUSH(machine->states, webcal_state *) = state;
    APR_ARRAY_PUSH(checker->program->states, webcal_state *) = state;
}

static webcal_machine *declare_machine(webcal_checker *checker, webcal_node *node)
{
    webcal_machine *machine = apr_palloc(checker->pool, sizeof *machine);
    *machine = (webcal_machine){
        .name = node->text, .place = node->place, .states = pointers(checker->pool)};
    node->target = machine;
    if (webcal_report_is_full(checker->report))
        return machine;
    CA_EACH (const webcal_machine *, other, checker->program->machines)
        if (webcal_name_is((*other)->name, node->text))
            WEBCAL_COMPLAIN(checker, node, "give it another name", "FSM \"%s\" is declared already",
                            node->text);
    APR_ARRAY_PUSH(checker->program->machines, webcal_machine *) = machine;
    WEBCAL_EACH (item, node)
        if ((*item)->kind == NODE_STATE)
            declare_state(checker, machine, *item);
    if (!machine->states->nelts)
        WEBCAL_COMPLAIN(checker, node, "add \"Start { ... }\"", "FSM \"%s\" has no state",
                        node->text);
    return machine;
}

static void declare_size(webcal_checker *checker, webcal_node *node)
{
    webcal_check_as(checker, node->right, WEBCAL_TYPE(NUMBER, BYTES));
    webcal_value size = checker->report->errors
                            ? webcal_number(1)
                            : webcal_fold(node->right, NULL, NULL, checker->pool);
    if (size.kind != VALUE_NUMBER || size.number < 1 || checker->program->max_size)
        WEBCAL_COMPLAIN(checker, node, "set it once, to a size such as 2 GB",
                        "MAX_CACHE_SIZE cannot be set like this");
    else
        checker->program->max_size = size.number;
}

/* Every field is kept anyway, so the choice only has to name fields that exist. */
static void check_chosen_fields(webcal_checker *checker, const webcal_node *node)
{
    if (node->kind == NODE_NAME)
        webcal_scope_field(checker, checker->program->documents, node);
    else if (node->kind != NODE_LIST)
        WEBCAL_COMPLAIN(checker, node, "write a list like (Size, ContentType)",
                        "this is not a field's name");
    else
        WEBCAL_EACH (item, node)
            check_chosen_fields(checker, *item);
}

static bool assigns(const webcal_node *node, const char *name)
{
    return node->kind == NODE_ASSIGN && node->left->kind == NODE_NAME &&
           webcal_name_is(node->left->text, name);
}

/* Takes the item if it declares something. An assignment to a new name does. */
static bool declare_global(webcal_checker *checker, webcal_node *node)
{
    if (node->kind == NODE_DEFINE) {
        webcal_scope_add(
            checker, (webcal_symbol){SYMBOL_DEFINE, node->text, node->place, .body = node->left});
    } else if (assigns(node, "MAX_CACHE_SIZE")) {
        declare_size(checker, node);
    } else if (assigns(node, "DOC_INFO_TABLE")) {
        check_chosen_fields(checker, node->right);
    } else if (node->kind == NODE_VARIABLE ||
               (node->kind == NODE_ASSIGN && node->left->kind == NODE_NAME &&
                !webcal_scope_find(checker, node->left->text) &&
                webcal_builtin_find(webcal_measures, node->left->text) < 0)) {
        if (node->kind == NODE_ASSIGN)
            *node = (webcal_node){
                .place = node->left->place, .text = node->left->text, .right = node->right};
        webcal_check_variable(checker, node);
        webcal_node_add(checker->program->setup, node, checker->pool);
    } else {
        return false;
    }
    return true;
}

/* A Remove that stands by itself runs when the cache becomes full. */
static webcal_node *rule_for_removal(webcal_checker *checker, webcal_node *removal)
{
    webcal_node *nodes[4];
    static const webcal_kind kinds[] = {NODE_RULE, NODE_BINARY, NODE_NAME, NODE_NAME};
    for (size_t i = 0; i < CA_COUNT(nodes); i++)
        nodes[i] = webcal_node_make(kinds[i], removal->place, checker->pool);
    nodes[2]->text = webcal_measures[MEASURE_CACHE_SIZE].name;
    nodes[3]->text = webcal_measures[MEASURE_MAX_CACHE_SIZE].name;
    *nodes[1] = (webcal_node){NODE_BINARY, OPERATION_GREATER, removal->place,
                              nodes[2],    nodes[3],          .marked = true};
    nodes[0]->left = nodes[1];
    nodes[0]->extra = removal;
    return nodes[0];
}

/* The rules and statements outside a file's machines are the one state of a machine of their own.
 */
static void declare_rest(webcal_checker *checker, webcal_node *file)
{
    webcal_node *state = webcal_node_make(NODE_STATE, file->place, checker->pool);
    state->text = "Start";
    WEBCAL_EACH (each, file) {
        webcal_node *item = *each;
        if (item->kind == NODE_MACHINE || item->kind == NODE_START || item->kind >= NODE_MESSAGE ||
            is_peer(item) || declare_global(checker, item))
            continue;
        webcal_node_add(state, item->kind == NODE_REMOVE ? rule_for_removal(checker, item) : item,
                        checker->pool);
    }
    if (!state->items)
        return;
    webcal_node *machine = webcal_node_make(NODE_MACHINE, file->place, checker->pool);
    machine->text = file->place.source->path;
    webcal_node_add(machine, state, checker->pool);
    webcal_node_add(file, machine, checker->pool);
    const apr_array_header_t *states = declare_machine(checker, machine)->states;
    CA_EACH (webcal_state *, only, states)
        (*only)->is_start = true;
}

static void check_defaults(webcal_checker *checker, const webcal_node *node)
{
    checker->in_default = true;
    WEBCAL_EACH (field, node)
        if ((*field)->right)
            webcal_check_as(checker, (*field)->right, webcal_type_resolve(checker, (*field)->left));
    checker->in_default = false;
}

static void check_machine(webcal_checker *checker, const webcal_node *node)
{
    int outer = webcal_scope_open(checker);
    WEBCAL_EACH (item, node)
        declare_global(checker, *item);
    CA_EACH (webcal_state *, state, ((const webcal_machine *)node->target)->states)
        webcal_check_state(checker, *state);
    webcal_scope_close(checker, outer);
}

static void check_start(webcal_checker *checker, const webcal_node *node)
{
    WEBCAL_EACH (target, node) {
        webcal_state *state = webcal_check_target(checker, *target, NULL);
        if (state && state->parameters->nelts)
            WEBCAL_COMPLAIN(checker, *target, "jump to it from a state that has none",
                            "a start state has no parameters");
        else if (state)
            state->is_start = true;
    }
}

static bool enters_machine(const webcal_node *node, void *machine)
{
    if (node->kind == NODE_JUMP)
        WEBCAL_EACH (call, node)
            if ((*call)->target && ((const webcal_state *)(*call)->target)->machine == machine)
                return true;
    return false;
}

/* In a file without #start, each machine starts that no other machine enters. */
static void start_unasked(const webcal_checker *checker, const webcal_node *node)
{
    webcal_machine *machine = (webcal_machine *)node->target;
    webcal_state *first = NULL;
    CA_EACH (const webcal_state *, state, checker->program->states)
        if ((*state)->machine == machine
                ? (*state)->is_start
                : webcal_node_find((*state)->node, enters_machine, machine) != NULL)
            return;
    CA_EACH (webcal_state *, state, machine->states)
        if (!first || webcal_name_is((*state)->name, "Start"))
            first = *state;
    if (first && !first->parameters->nelts)
        first->is_start = true;
}

static ca_webcal_program *make_program(webcal_checker *checker)
{
    apr_pool_t *pool = checker->pool;
    ca_webcal_program *program = checker->program = apr_palloc(pool, sizeof *program);
    *program = (ca_webcal_program){pointers(pool),
                                   pointers(pool),
                                   pointers(pool),
                                   pointers(pool),
                                   .peers = ca_text_list(pool),
                                   .setup = webcal_node_make(NODE_BLOCK, (webcal_place){0}, pool)};
    program->request = add_builtin(checker, NODE_MESSAGE, "HTTP_Request", webcal_request_fields);
    program->response = add_builtin(checker, NODE_MESSAGE, "HTTP_Response", webcal_response_fields);
    program->document = add_builtin(checker, NODE_MESSAGE, "Document", webcal_document_fields);
    program->documents = add_builtin(checker, NODE_TABLE, "DOC_INFO_TABLE", webcal_document_fields);
    return program;
}

static void declare_all(webcal_checker *checker, webcal_node *files)
{
    apr_table_t *addresses = apr_table_make(checker->pool, 4);
    EACH_ITEM (item, files) {
        if ((*item)->kind >= NODE_MESSAGE)
            declare_shape(checker, *item);
        else if (is_peer(*item))
            declare_peer(checker, *item, addresses);
    }
    EACH_ITEM (item, files)
        if ((*item)->kind == NODE_MACHINE)
            declare_machine(checker, *item);
    WEBCAL_EACH (file, files)
        declare_rest(checker, *file);
}

ca_webcal_program *webcal_check_program(webcal_node *files, webcal_report *report)
{
    webcal_checker checker = {.report = report,
                              .pool = report->pool,
                              .symbols = apr_array_make(report->pool, 16, sizeof(webcal_symbol)),
                              .sources =
                                  apr_array_make(report->pool, 4, sizeof(webcal_row_source))};
    ca_webcal_program *program = make_program(&checker);
    declare_all(&checker, files);
    EACH_ITEM (item, files) {
        if ((*item)->kind == NODE_MESSAGE || (*item)->kind == NODE_TUPLE)
            check_defaults(&checker, *item);
        else if ((*item)->kind == NODE_MACHINE)
            check_machine(&checker, *item);
        else if ((*item)->kind == NODE_START)
            check_start(&checker, *item);
    }
    WEBCAL_EACH (file, files)
        if (!webcal_node_has(*file, NODE_START) && !webcal_report_is_full(report))
            WEBCAL_EACH (item, *file)
                if ((*item)->kind == NODE_MACHINE)
                    start_unasked(&checker, *item);
    program->needs.requests |= webcal_program_learns(program);
    program->needs.documents |= program->learns_placement;
    return program;
}
