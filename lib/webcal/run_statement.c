#include <math.h>

#include "webcal/engine.h"
#include "webcal/letter.h"
#include "webcal/name.h"

/* What it costs to ask something of the host, so that one event cannot flood it. */
#define STEPS_PER_PREFETCH 50
#define STEPS_PER_MESSAGE 2000

static webcal_value *slot_of(const webcal_frame *frame, const webcal_node *variable)
{
    return variable->kind == NODE_LOCAL ? &frame->station->slots[variable->slot]
                                        : &frame->runtime->globals[variable->slot];
}

static void assign(webcal_frame *frame, const webcal_node *node)
{
    const webcal_node *target = node->left;
    webcal_value value = webcal_evaluate(frame, node->right);
    if (value.kind == VALUE_NUMBER && target->type.flavour == WEBCAL_INTEGER)
        value.number = trunc(value.number);
    if (target->kind == NODE_FIELD) {
        webcal_value old = *slot_of(frame, target->left);
        if (old.kind != VALUE_RECORD)
            old = webcal_construct(frame, target->left->type.shape, NULL);
        webcal_value *fields =
            apr_pmemdup(frame->runtime->scratch, old.items, sizeof old * (size_t)old.count);
        fields[target->slot] = value;
        value = webcal_record(old.shape, fields);
        target = target->left;
    }
    if (!frame->runtime->fault)
        webcal_keep(frame->runtime, node, slot_of(frame, target), value);
}

/* One text is a list of one. */
static webcal_value as_list(const webcal_value *value)
{
    return value->kind == VALUE_LIST ? *value : webcal_list(value, 1);
}

static void prefetch(webcal_frame *frame, const webcal_node *term)
{
    ca_webcal_runtime *runtime = frame->runtime;
    webcal_value value = webcal_evaluate(frame, term->left), urls = as_list(&value);
    webcal_value depth = term->right ? webcal_evaluate(frame, term->right) : WEBCAL_NOTHING;
    int levels = depth.kind == VALUE_NUMBER
                     ? (int)fmin(fmax(depth.number, 0), WEBCAL_MOST_DEPTH_OF_LINKS)
                     : 0;
    for (int i = 0; i < urls.count && webcal_spend(runtime, term, STEPS_PER_PREFETCH); i++)
        if (urls.items[i].kind == VALUE_TEXT) {
            runtime->totals.prefetches++;
            WEBCAL_TELL_HOST(runtime, prefetch, urls.items[i].text, runtime->base, levels);
        }
}

static void respond(ca_webcal_runtime *runtime, webcal_value message, const char *receiver)
{
    if (message.kind != VALUE_RECORD || !receiver)
        return;
    webcal_value status = message.items[RESPONSE_STATUS];
    bool is_status = status.kind == VALUE_NUMBER && status.number >= 200 && status.number < 600;
    ca_webcal_response response = {.url = webcal_value_text(message.items[RESPONSE_URL]),
                                   .status = is_status ? (int)status.number : CA_WEBCAL_TIMED_OUT};
    WEBCAL_TELL_HOST(runtime, respond, receiver, &response);
}

static void forward(ca_webcal_runtime *runtime, const webcal_node *node, webcal_value message,
                    const char *peer)
{
    const char *via = webcal_value_text(message.items[REQUEST_VIA]), *self = runtime->host.name;
    ca_webcal_request request = {
        .url = webcal_value_text(message.items[REQUEST_URL]),
        .via = via && self ? apr_pstrcat(runtime->scratch, via, ",", self, NULL) : self,
        .hops = runtime->hops + 1};
    const apr_array_header_t *passed = ca_text_split(via, ",", runtime->scratch);
    CA_EACH (const char *, earlier, passed)
        if (webcal_name_is(*earlier, peer))
            webcal_fail(runtime, node, "the request has been at %s already, and is not sent back",
                        peer);
    if (request.url && !runtime->fault)
        WEBCAL_TELL_HOST(runtime, forward, peer, &request);
}

static void send_to(ca_webcal_runtime *runtime, const webcal_node *node, webcal_value message,
                    const char *name)
{
    const ca_webcal_program *program = runtime->program;
    const char *peer = webcal_program_peer(program, name);
    if (message.shape == program->response) {
        respond(runtime, message, peer ? peer : name);
        return;
    }
    if (!peer)
        webcal_fail(runtime, node, "\"%s\" is not a declared peer",
                    ca_text_printable(name, runtime->scratch));
    if (runtime->hops >= WEBCAL_MOST_HOPS)
        webcal_fail(runtime, node, "a message is not passed on after %d hops", WEBCAL_MOST_HOPS);
    if (!peer || runtime->fault || ca_text_same(peer, runtime->host.name))
        return;
    runtime->totals.messages++;
    if (message.shape == program->request) {
        forward(runtime, node, message, peer);
        return;
    }
    if (!webcal_spend(runtime, node, (int64_t)(webcal_value_size(message) / WEBCAL_BYTES_PER_STEP)))
        return;
    const char *letter = webcal_letter_write(message, runtime->hops + 1, runtime->scratch);
    if (letter)
        WEBCAL_TELL_HOST(runtime, send, peer, letter, strlen(letter));
    else
        webcal_fail(runtime, node, "a message has %d bytes at most", WEBCAL_LONGEST_LETTER);
}

static void send_message(webcal_frame *frame, const webcal_node *node)
{
    webcal_value message = webcal_evaluate(frame, webcal_node_item(node, 0));
    if (message.kind != VALUE_RECORD)
        return;
    message = webcal_complete(frame, message);
    for (int i = 1; i < webcal_node_count(node); i++) {
        webcal_value value = webcal_evaluate(frame, webcal_node_item(node, i)),
                     peers = as_list(&value);
        for (int each = 0;
             each < peers.count && webcal_spend(frame->runtime, node, STEPS_PER_MESSAGE); each++)
            if (peers.items[each].kind == VALUE_TEXT)
                send_to(frame->runtime, node, message, peers.items[each].text);
    }
}

static void write_log(webcal_frame *frame, const webcal_node *node)
{
    ca_webcal_runtime *runtime = frame->runtime;
    apr_array_header_t *words = ca_text_list(runtime->scratch);
    WEBCAL_EACH (item, node)
        ca_text_push(words, webcal_value_format(webcal_evaluate(frame, *item), runtime->scratch));
    if (!webcal_spend(runtime, node, STEPS_PER_MESSAGE))
        return;
    WEBCAL_TELL_HOST(
        runtime, log,
        ca_text_printable(apr_array_pstrcat(runtime->scratch, words, ' '), runtime->scratch));
}

static void route(webcal_frame *frame, const webcal_node *node)
{
    ca_webcal_runtime *runtime = frame->runtime;
    webcal_value message = webcal_evaluate(frame, webcal_node_item(node, 0));
    webcal_value receiver = node->slot == PROCEDURE_RESPOND
                                ? webcal_evaluate(frame, webcal_node_item(node, 1))
                                : WEBCAL_NOTHING;
    if (message.kind != VALUE_RECORD || !webcal_spend(runtime, node, STEPS_PER_MESSAGE))
        return;
    if (node->slot == PROCEDURE_RESPOND)
        respond(runtime, message, webcal_value_text(receiver));
    else if (message.items[REQUEST_URL].kind == VALUE_TEXT)
        WEBCAL_TELL_HOST(runtime, ask_origin, message.items[REQUEST_URL].text);
}

static void call_procedure(webcal_frame *frame, const webcal_node *node)
{
    if (node->slot == PROCEDURE_SEND) {
        send_message(frame, node);
    } else if (node->slot == PROCEDURE_LOG) {
        write_log(frame, node);
    } else if (node->slot == PROCEDURE_ASK_ORIGIN || node->slot == PROCEDURE_RESPOND) {
        route(frame, node);
    } else {
        WEBCAL_EACH (event, node) {
            webcal_watch *watch = &frame->station->watches[(*event)->slot];
            webcal_bucket_drop(frame->runtime, watch, 0,
                               node->slot == PROCEDURE_CLEAR ? watch->count
                                                             : CA_MIN(watch->count, 1));
        }
    }
}

void webcal_execute(webcal_frame *frame, const webcal_node *node)
{
    if (!node || frame->has_left || !webcal_spend(frame->runtime, node, 1))
        return;
    switch (node->kind) {
    case NODE_BLOCK:
        WEBCAL_EACH (statement, node)
            webcal_execute(frame, *statement);
        break;
    case NODE_IF:
        webcal_execute(frame, webcal_holds(frame, node->left) ? node->right : node->extra);
        break;
    case NODE_ASSIGN:
        assign(frame, node);
        break;
    case NODE_STORE_IF:
        frame->runtime->refused |= !webcal_holds(frame, node->left) && !frame->runtime->fault;
        break;
    case NODE_REMOVE:
        webcal_removal_run(frame, node);
        break;
    case NODE_PREFETCH:
        WEBCAL_EACH (term, node)
            prefetch(frame, *term);
        break;
    case NODE_PROCEDURE:
        call_procedure(frame, node);
        break;
    case NODE_JUMP:
        webcal_path_jump(frame, node);
        break;
    case NODE_RETURN:
        webcal_path_return(frame, node);
        break;
    case NODE_END:
        webcal_path_end(frame->runtime, frame->station);
        frame->has_left = true;
        break;
    default:
        webcal_evaluate(frame, node);
    }
}
