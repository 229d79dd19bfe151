#include <time.h>

#include "webcal/engine.h"
#include "webcal/operate.h"

#define MOST_NESTED_DEFAULTS 8

double webcal_max_size(const ca_webcal_runtime *runtime)
{
    double declared = runtime->host.max_size;
    return declared ? declared : runtime->host.climate(runtime->host.context).capacity;
}

static double byte_hit_rate(ca_webcal_runtime *runtime, const webcal_node *node)
{
    ca_webcal_documents *documents = runtime->documents;
    if (webcal_spend(runtime, node, documents->entries->nelts / 4))
        CA_EACH (ca_webcal_entry *, entry, documents->entries)
            ca_webcal_documents_refresh(documents, *entry);
    return documents->hit_bytes / CA_MAX(1, documents->hit_bytes + documents->missed_bytes);
}

static double hour_of_day(double now)
{
    time_t seconds = (time_t)now;
    struct tm local = {0};
    localtime_r(&seconds, &local);
    return local.tm_hour;
}

static webcal_value measure(ca_webcal_runtime *runtime, const webcal_node *node)
{
    const ca_webcal_documents *documents = runtime->documents;
    const ca_webcal_host *host = &runtime->host;
    switch ((webcal_measure)node->slot) {
    case MEASURE_CACHE_SIZE:
        return webcal_number(documents->footprint);
    case MEASURE_MAX_CACHE_SIZE:
        return webcal_number(webcal_max_size(runtime));
    case MEASURE_DOCUMENTS:
        return webcal_number(documents->entries->nelts);
    case MEASURE_HOUR:
        return webcal_number(hour_of_day(runtime->now));
    case MEASURE_HIT_RATE:
        return webcal_number(host->climate(host->context).hit_rate);
    case MEASURE_BYTE_HIT_RATE:
        return webcal_number(byte_hit_rate(runtime, node));
    case MEASURE_AVERAGE_ACCESS_TIME:
        return webcal_number(documents->access_time / CA_MAX(1, documents->entries->nelts));
    case MEASURE_NETWORK_LOAD:
        return webcal_number(host->climate(host->context).network_load);
    case MEASURE_CPU_LOAD:
        return webcal_number(host->climate(host->context).cpu_load);
    case MEASURE_SELF:
        return webcal_text(host->name);
    default:
        return webcal_number(runtime->now);
    }
}

static bool would_keep(ca_webcal_runtime *runtime, const ca_webcal_document *document)
{
    double fullness =
        (runtime->documents->footprint + document->footprint) / webcal_max_size(runtime);
    return !runtime->program->learns_placement ||
           webcal_learner_would_keep(runtime->learner, document, fullness);
}

webcal_value webcal_document_value(ca_webcal_runtime *runtime, const ca_webcal_document *document,
                                   webcal_document_field field)
{
    switch (field) {
    case DOCUMENT_URL:
        return webcal_text(document->url);
    case DOCUMENT_PATH:
        return webcal_text(webcal_url_target(document->url));
    case DOCUMENT_CONTENT_TYPE:
        return webcal_text(document->content_type);
    case DOCUMENT_TAGS:
        return webcal_text(document->tags ? document->tags : "");
    case DOCUMENT_FOOTPRINT:
        return webcal_number(document->footprint);
    case DOCUMENT_ACCESSES:
        return webcal_number(document->hits + 1);
    case DOCUMENT_LAST_ACCESSED:
        return webcal_number(document->last_accessed);
    case DOCUMENT_LAST_FETCHED:
        return webcal_number(document->last_fetched);
    case DOCUMENT_LAST_MODIFIED:
        return webcal_number(document->last_modified);
    case DOCUMENT_EXPIRY:
        return document->expiry ? webcal_number(document->expiry) : WEBCAL_NOTHING;
    case DOCUMENT_ACCESS_TIME:
        return webcal_number(document->access_time);
    case DOCUMENT_LEARNED_VALUE:
        return runtime->program->learns_value
                   ? webcal_number(webcal_learner_value(runtime->learner, document, runtime->now))
                   : WEBCAL_NOTHING;
    case DOCUMENT_LEARNED_PLACEMENT:
        return webcal_number(would_keep(runtime, document));
    default:
        return webcal_number(document->size);
    }
}

static webcal_value *make_items(ca_webcal_runtime *runtime, const webcal_node *node, int count)
{
    webcal_spend(runtime, node, count);
    return apr_pcalloc(runtime->scratch,
                       sizeof(webcal_value) * (size_t)CA_MAX(count, WEBCAL_MOST_ARGUMENTS));
}

static webcal_value default_of(webcal_frame *frame, const webcal_field *field)
{
    ca_webcal_runtime *runtime = frame->runtime;
    if (++runtime->depth > MOST_NESTED_DEFAULTS)
        webcal_fail(runtime, field->initial, "this default depends on itself");
    webcal_value value = webcal_evaluate(frame, field->initial);
    runtime->depth--;
    return value;
}

static webcal_value field_of(webcal_frame *frame, webcal_value record, int field)
{
    if (record.kind != VALUE_RECORD)
        return WEBCAL_NOTHING;
    return record.items[field].kind == VALUE_LATER
               ? default_of(frame, WEBCAL_AT(record.shape->fields, webcal_field, field))
               : record.items[field];
}

webcal_value webcal_complete(webcal_frame *frame, webcal_value record)
{
    webcal_value *fields = make_items(frame->runtime, NULL, record.count);
    for (int i = 0; i < record.count; i++)
        fields[i] = field_of(frame, record, i);
    return webcal_record(record.shape, fields);
}

/* The paper's constructor takes 0 for the cached document, and -1 for a time-out. */
static void spell_out_status(webcal_value *status)
{
    if (status->kind != VALUE_NUMBER || status->number == 0)
        *status = webcal_number(200);
    else if (status->number < 0)
        *status = webcal_number(CA_WEBCAL_TIMED_OUT);
}

webcal_value webcal_construct(webcal_frame *frame, const webcal_shape *shape,
                              const webcal_node *given)
{
    webcal_value *fields = make_items(frame->runtime, given, shape->fields->nelts);
    for (int i = 0; i < shape->fields->nelts; i++) {
        const webcal_field *field = WEBCAL_AT(shape->fields, webcal_field, i);
        if (given && i < webcal_node_count(given))
            fields[i] = webcal_evaluate(frame, webcal_node_item(given, i));
        else if (field->initial)
            fields[i] = field->is_late ? WEBCAL_LATER : default_of(frame, field);
    }
    if (shape == frame->runtime->program->response)
        spell_out_status(&fields[RESPONSE_STATUS]);
    return webcal_record(shape, fields);
}

static webcal_value successors(ca_webcal_runtime *runtime, const char *url)
{
    const char *urls[WEBCAL_MOST_SUCCESSORS];
    int count = url ? webcal_learner_successors(runtime->learner, url, urls) : 0;
    webcal_value *items = make_items(runtime, NULL, count);
    for (int i = 0; i < count; i++)
        items[i] = webcal_text(urls[i]);
    return webcal_list(items, count);
}

static int64_t length_of(webcal_value value)
{
    return value.kind == VALUE_TEXT ? (int64_t)strlen(value.text) : value.count * 8;
}

webcal_value webcal_call(ca_webcal_runtime *runtime, webcal_function function,
                         const webcal_value *arguments)
{
    int64_t first = length_of(arguments[0]), second = length_of(arguments[1]);
    int64_t work = function == FUNCTION_LIKE ? first * second / 8 : first + second;
    if (!webcal_spend(runtime, NULL, work / (2 * WEBCAL_BYTES_PER_STEP)))
        return WEBCAL_NOTHING;
    if (function == FUNCTION_RANDOM)
        return webcal_number(webcal_throw_dice(runtime));
    if (function == FUNCTION_LEARNED_NEXT)
        return successors(runtime, webcal_value_text(arguments[0]));
    return webcal_apply(function, arguments, runtime->scratch);
}

static webcal_value evaluate_items(webcal_frame *frame, const webcal_node *node)
{
    int count = webcal_node_count(node);
    webcal_value *items = make_items(frame->runtime, node, count);
    for (int i = 0; i < count; i++)
        items[i] = webcal_evaluate(frame, webcal_node_item(node, i));
    return node->kind == NODE_LIST
               ? webcal_list(items, count)
               : webcal_call(frame->runtime, (webcal_function)node->slot, items);
}

static webcal_value evaluate_binary(webcal_frame *frame, const webcal_node *node)
{
    if (node->operation == OPERATION_AND)
        return webcal_number(webcal_holds(frame, node->left) && webcal_holds(frame, node->right));
    if (node->operation == OPERATION_OR)
        return webcal_number(webcal_holds(frame, node->left) || webcal_holds(frame, node->right));
    ca_webcal_runtime *runtime = frame->runtime;
    webcal_value left = webcal_evaluate(frame, node->left),
                 right = webcal_evaluate(frame, node->right);
    if (node->operation == OPERATION_JOIN) {
        int64_t length = length_of(left) + length_of(right);
        webcal_spend(runtime, node, 1 + length / WEBCAL_BYTES_PER_STEP);
        if (length > WEBCAL_LONGEST_TEXT)
            webcal_fail(runtime, node, "a string has %d bytes at most", WEBCAL_LONGEST_TEXT);
    }
    return runtime->fault ? WEBCAL_NOTHING
                          : webcal_operate(node->operation, left, right, runtime->scratch);
}

static webcal_value evaluate_attribute(webcal_frame *frame, const webcal_node *node)
{
    if (node->operation == ATTRIBUTE_COUNT)
        return webcal_number(frame->station->watches[node->slot].count);
    if (node->operation == ATTRIBUTE_CURRENT_VALUE)
        return webcal_number((frame->station->truths & WEBCAL_BIT(node->slot)) != 0);
    const webcal_occurrence *occurrence = frame->trigger;
    if (node->slot >= 0)
        occurrence = frame->chosen & WEBCAL_BIT(node->slot) ? &frame->choices[node->slot] : NULL;
    if (!occurrence)
        return WEBCAL_NOTHING;
    if (node->operation == ATTRIBUTE_MESSAGE)
        return webcal_shape_is(occurrence->message.shape, node->type.shape) ? occurrence->message
                                                                            : WEBCAL_NOTHING;
    return node->operation == ATTRIBUTE_TIME ? webcal_number(occurrence->time) : occurrence->sender;
}

webcal_value webcal_evaluate(webcal_frame *frame, const webcal_node *node)
{
    if (!webcal_spend(frame->runtime, node, 1))
        return WEBCAL_NOTHING;
    switch (node->kind) {
    case NODE_LITERAL:
        return webcal_literal(node);
    case NODE_LOCAL:
        return frame->station->slots[node->slot];
    case NODE_GLOBAL:
        return frame->runtime->globals[node->slot];
    case NODE_MEASURE:
        return measure(frame->runtime, node);
    case NODE_FIELD:
        return field_of(frame, webcal_evaluate(frame, node->left), node->slot);
    case NODE_ATTRIBUTE:
        return evaluate_attribute(frame, node);
    case NODE_NOT:
        return webcal_number(!webcal_holds(frame, node->left));
    case NODE_BINARY:
        return evaluate_binary(frame, node);
    case NODE_LIST:
    case NODE_FUNCTION:
        return evaluate_items(frame, node);
    case NODE_RECORD:
        return webcal_construct(frame, node->type.shape, node);
    case NODE_QUERY:
        return webcal_query_run(frame, node);
    default:
        return WEBCAL_NOTHING;
    }
}

bool webcal_holds(webcal_frame *frame, const webcal_node *condition)
{
    return webcal_value_is_true(webcal_evaluate(frame, condition)) && !frame->runtime->fault;
}
