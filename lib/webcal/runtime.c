/* The turns that the host gives a program. engine.h says how the parts fit. */
#include <math.h>

#include "webcal/engine.h"
#include "webcal/letter.h"
#include "webcal/operate.h"

#define COMMIT_INTERVAL 1
#define LEARNING_INTERVAL 600

static void begin_turn(ca_webcal_runtime *runtime, double now)
{
    runtime->now = now;
    runtime->steps = WEBCAL_MOST_STEPS;
    runtime->hops = 0;
    runtime->base = NULL;
}

static void end_turn(ca_webcal_runtime *runtime)
{
    webcal_settle_fault(runtime);
    webcal_event_fire_transitions(runtime);
    webcal_path_tidy(runtime);
    apr_pool_clear(runtime->scratch);
}

/* A message comes after the timers that were due before it, which have a budget of their own. */
static void begin_message(ca_webcal_runtime *runtime, double now)
{
    begin_turn(runtime, now);
    if (now < runtime->next_due)
        return;
    webcal_event_fire_timers(runtime);
    begin_turn(runtime, now);
}

static void save_learning(ca_webcal_runtime *runtime)
{
    runtime->next_save = runtime->now + LEARNING_INTERVAL;
    if (!runtime->learner || !runtime->is_lasting)
        return;
    webcal_tables_begin(runtime->tables);
    webcal_learner_save(runtime->learner, webcal_tables_database(runtime->tables));
}

static apr_status_t stop(void *data)
{
    ca_webcal_runtime *runtime = data;
    save_learning(runtime);
    CA_EACH (webcal_station *, top, runtime->paths)
        webcal_path_end(runtime, *top);
    for (int i = 0; i < runtime->program->globals; i++)
        webcal_keep(runtime, NULL, &runtime->globals[i], WEBCAL_NOTHING);
    webcal_path_tidy(runtime);
    return APR_SUCCESS;
}

static bool has_lasting_data(const ca_webcal_program *program)
{
    CA_EACH (const webcal_shape *, shape, program->shapes)
        if ((*shape)->kind == NODE_TABLE && (*shape)->place.source)
            return true;
    return webcal_program_learns(program);
}

static void enter_start_states(ca_webcal_runtime *runtime)
{
    webcal_execute(&(webcal_frame){.runtime = runtime}, runtime->program->setup);
    webcal_settle_fault(runtime);
    CA_EACH (const webcal_state *, state, runtime->program->states) {
        webcal_station *station =
            (*state)->is_start ? webcal_station_make(runtime, NULL, *state, NULL) : NULL;
        runtime->has_transitions |= (*state)->transitions != 0;
        if (station)
            APR_ARRAY_PUSH(runtime->entering, webcal_station *) = station;
    }
    webcal_path_enter_all(runtime, true);
}

ca_webcal_runtime *ca_webcal_start(const ca_webcal_program *program, const ca_webcal_host *host,
                                   ca_webcal_documents *documents, const char *path, double now,
                                   apr_pool_t *pool)
{
    ca_webcal_runtime *runtime = apr_palloc(pool, sizeof *runtime);
    *runtime = (ca_webcal_runtime){
        .program = program,
        .host = *host,
        .documents = documents,
        .globals = apr_pcalloc(pool, sizeof(webcal_value) * (size_t)program->globals),
        .paths = apr_array_make(pool, 16, sizeof(void *)),
        .entering = apr_array_make(pool, 16, sizeof(void *)),
        .retired = apr_array_make(pool, 16, sizeof(void *)),
        .garbage = apr_array_make(pool, 16, sizeof(void *)),
        .is_lasting = path && has_lasting_data(program),
        .next_due = INFINITY,
        .next_save = now + LEARNING_INTERVAL};
    const char *declared = host->name ? webcal_program_peer(program, host->name) : NULL;
    runtime->host.name = declared ? declared : apr_pstrdup(pool, host->name);
    if (program->max_size && (!host->max_size || program->max_size < host->max_size))
        runtime->host.max_size = program->max_size;
    apr_pool_create(&runtime->scratch, pool);
    runtime->tables = webcal_tables_open(program, runtime->is_lasting ? path : NULL, runtime, pool);
    if (webcal_program_learns(program))
        runtime->learner =
            webcal_learner_make(program, documents, webcal_tables_database(runtime->tables), pool);
    apr_pool_pre_cleanup_register(pool, runtime, stop);
    begin_turn(runtime, now);
    enter_start_states(runtime);
    end_turn(runtime);
    return runtime;
}

void ca_webcal_advance(ca_webcal_runtime *runtime, double now)
{
    begin_turn(runtime, now);
    webcal_event_fire_timers(runtime);
    webcal_event_fire_transitions(runtime);
    int64_t removals = runtime->totals.removals;
    webcal_removal_enforce(runtime);
    if (removals != runtime->totals.removals)
        webcal_event_fire_transitions(runtime);
    webcal_path_tidy(runtime);
    apr_pool_clear(runtime->scratch);
    if (now >= runtime->next_save)
        save_learning(runtime);
    if (fabs(now - runtime->committed) >= COMMIT_INTERVAL) {
        runtime->committed = now;
        webcal_tables_commit(runtime->tables);
    }
}

double ca_webcal_next_due(const ca_webcal_runtime *runtime)
{
    return runtime->next_due;
}

void ca_webcal_hear_request(ca_webcal_runtime *runtime, const ca_webcal_request *request,
                            double now)
{
    const webcal_value fields[REQUEST_FIELD_COUNT] = {
        [REQUEST_URL] = webcal_text(request->url),
        [REQUEST_PATH] = webcal_text(webcal_url_target(request->url)),
        [REQUEST_CLIENT] = webcal_text(request->client),
        [REQUEST_VIA] = webcal_text(request->via)};
    begin_message(runtime, now);
    runtime->hops = request->hops;
    runtime->base = request->url;
    if (runtime->learner && !request->is_prefetch && !request->hops)
        webcal_learner_see_miss(runtime->learner, request, now);
    webcal_event_deliver(runtime, webcal_record(runtime->program->request, fields), request->sender,
                         request->is_prefetch);
    end_turn(runtime);
}

void ca_webcal_hear_response(ca_webcal_runtime *runtime, const ca_webcal_response *response,
                             double now)
{
    const webcal_value fields[RESPONSE_FIELD_COUNT] = {
        [RESPONSE_URL] = webcal_text(response->url),
        [RESPONSE_STATUS] = webcal_number(response->status),
        [RESPONSE_SIZE] = webcal_number(response->size),
        [RESPONSE_CONTENT_TYPE] = webcal_text(response->content_type)};
    begin_message(runtime, now);
    runtime->base = response->url;
    webcal_event_deliver(runtime, webcal_record(runtime->program->response, fields),
                         response->sender, false);
    end_turn(runtime);
}

void ca_webcal_receive(ca_webcal_runtime *runtime, const char *peer, const char *data, size_t size,
                       double now)
{
    webcal_value message;
    begin_message(runtime, now);
    const char *sender = webcal_program_peer(runtime->program, peer);
    const char *error = sender ? webcal_letter_read(runtime->program, data, size, &message,
                                                    &runtime->hops, runtime->scratch)
                               : "that is not a declared peer";
    if (error)
        webcal_fail(runtime, NULL, "ignored a message from %s: %s",
                    ca_text_printable(peer, runtime->scratch), error);
    else
        webcal_event_deliver(runtime, message, sender, false);
    end_turn(runtime);
}

bool ca_webcal_place(ca_webcal_runtime *runtime, const ca_webcal_document *document, double now)
{
    webcal_value fields[DOCUMENT_FIELD_COUNT];
    begin_message(runtime, now);
    runtime->base = document->url;
    runtime->refused = false;
    for (int field = 0; field < DOCUMENT_FIELD_COUNT; field++)
        fields[field] = webcal_document_value(runtime, document, (webcal_document_field)field);
    if (runtime->learner)
        webcal_learner_see_arrival(runtime->learner, document);
    webcal_event_deliver(runtime, webcal_record(runtime->program->document, fields),
                         CA_WEBCAL_ORIGIN, false);
    end_turn(runtime);
    runtime->totals.refusals += runtime->refused;
    return !runtime->refused;
}

bool ca_webcal_remembers(const ca_webcal_runtime *runtime, const char *sender)
{
    int64_t looks = WEBCAL_MOST_STEPS; /* paths share their stations, which would be seen again */
    CA_EACH (const webcal_station *, top, runtime->paths)
        for (const webcal_station *station = *top; station && --looks > 0; station = station->below)
            for (int i = 0; i < station->state->slots; i++, looks--)
                if (ca_text_same(webcal_value_text(station->slots[i]), sender))
                    return true;
    return false;
}

const char *ca_webcal_peer(const ca_webcal_runtime *runtime, const char *name)
{
    return webcal_program_peer(runtime->program, name);
}

ca_webcal_totals ca_webcal_totals_of(const ca_webcal_runtime *runtime)
{
    return runtime->totals;
}

apr_array_header_t *ca_webcal_census(const ca_webcal_runtime *runtime, apr_pool_t *pool)
{
    apr_array_header_t *census = apr_array_make(pool, 8, sizeof(ca_webcal_occupancy));
    CA_EACH (const webcal_state *, state, runtime->program->states)
        APR_ARRAY_PUSH(census, ca_webcal_occupancy) =
            (ca_webcal_occupancy){(*state)->machine->name, (*state)->name, 0};
    CA_EACH (const webcal_station *, top, runtime->paths)
        WEBCAL_AT(census, ca_webcal_occupancy, (*top)->state->number)->live++;
    return census;
}
