/* Path stacks. Paths that a multi-jump has split share the stations below their tops, and one is
 * copied only when a path returns to it while others still may. */
#include "webcal/engine.h"

static size_t size_of(const webcal_state *state)
{
    return sizeof(webcal_station) + (size_t)state->slots * sizeof(webcal_value) +
           (size_t)state->events->nelts * sizeof(webcal_watch);
}

webcal_station *webcal_station_make(ca_webcal_runtime *runtime, const webcal_node *node,
                                    const webcal_state *state, webcal_station *below)
{
    if (runtime->stations >= WEBCAL_MOST_STATIONS)
        webcal_fail(runtime, node, "more than %d states would be live", WEBCAL_MOST_STATIONS);
    webcal_station *station = webcal_allocate(runtime, node, size_of(state));
    if (!station)
        return NULL;
    *station = (webcal_station){.state = state, .below = below, .holders = 1, .position = -1};
    station->watches = (void *)(station->slots + state->slots);
    runtime->stations++;
    if (below)
        below->holders++;
    return station;
}

/* The station's variables stay readable until the end of the turn. */
static void let_go(ca_webcal_runtime *runtime, webcal_station *station)
{
    for (; station && --station->holders == 0; station = station->below) {
        runtime->stations--;
        APR_ARRAY_PUSH(runtime->retired, webcal_station *) = station;
    }
}

static void dismantle(ca_webcal_runtime *runtime, webcal_station *station)
{
    for (int i = 0; i < station->state->slots; i++)
        webcal_keep(runtime, NULL, &station->slots[i], WEBCAL_NOTHING);
    for (int i = 0; i < station->state->events->nelts; i++) {
        webcal_watch *watch = &station->watches[i];
        webcal_bucket_drop(runtime, watch, 0, watch->count);
        webcal_release(runtime, watch->bucket, WEBCAL_BUCKET_SIZE * sizeof *watch->bucket);
    }
    webcal_release(runtime, station, size_of(station->state));
}

static void add_path(ca_webcal_runtime *runtime, webcal_station *top)
{
    top->position = runtime->paths->nelts;
    APR_ARRAY_PUSH(runtime->paths, webcal_station *) = top;
}

void webcal_path_end(ca_webcal_runtime *runtime, webcal_station *top)
{
    APR_ARRAY_IDX(runtime->paths, top->position, webcal_station *) = NULL;
    top->position = -1;
    let_go(runtime, top);
}

/* If any of the states cannot be entered, none is, and the path stays where it was. */
void webcal_path_jump(webcal_frame *frame, const webcal_node *jump)
{
    ca_webcal_runtime *runtime = frame->runtime;
    webcal_station *top = frame->station;
    int waiting = runtime->entering->nelts;
    WEBCAL_EACH (call, jump) {
        const webcal_state *state = (*call)->target;
        webcal_station *next = webcal_station_make(
            runtime, jump, state, state->machine == top->state->machine ? top->below : top);
        if (!next)
            break;
        APR_ARRAY_PUSH(runtime->entering, webcal_station *) = next;
        for (int i = 0; i < webcal_node_count(*call); i++)
            webcal_keep(runtime, jump, &next->slots[i],
                        webcal_evaluate(frame, webcal_node_item(*call, i)));
    }
    while (runtime->fault && runtime->entering->nelts > waiting)
        let_go(runtime, *(webcal_station **)apr_array_pop(runtime->entering));
    if (!runtime->fault)
        webcal_path_end(runtime, top);
    frame->has_left = true;
}

static webcal_station *copy_of(ca_webcal_runtime *runtime, const webcal_node *node,
                               const webcal_station *shared)
{
    webcal_station *copy = webcal_station_make(runtime, node, shared->state, shared->below);
    if (!copy)
        return NULL;
    copy->passed = shared->passed;
    copy->truths = shared->truths;
    for (int i = 0; i < shared->state->slots; i++)
        webcal_keep(runtime, node, &copy->slots[i], shared->slots[i]);
    for (int i = 0; i < shared->state->events->nelts; i++) {
        const webcal_watch *watch = &shared->watches[i];
        copy->watches[i] = (webcal_watch){.due = watch->due, .period = watch->period};
        for (int held = 0; held < watch->count; held++)
            webcal_bucket_add(runtime, &copy->watches[i], &watch->bucket[held]);
    }
    return copy;
}

void webcal_path_return(webcal_frame *frame, const webcal_node *node)
{
    ca_webcal_runtime *runtime = frame->runtime;
    webcal_station *caller = frame->station->below;
    if (caller && caller->holders > 1)
        caller = copy_of(runtime, node, caller);
    else if (caller)
        caller->holders++;
    webcal_path_end(runtime, frame->station);
    frame->has_left = true;
    if (caller)
        add_path(runtime, caller);
    runtime->next_due = runtime->now; /* its timers may have fallen due meanwhile */
}

static void enter(ca_webcal_runtime *runtime, webcal_station *station, bool at_start)
{
    webcal_frame frame = {.runtime = runtime, .station = station};
    add_path(runtime, station);
    webcal_execute(&frame, station->state->entry);
    webcal_settle_fault(runtime);
    if (station->position >= 0 && station->state->rules->nelts)
        webcal_event_arm(&frame, at_start);
    else if (station->position >= 0)
        webcal_path_end(runtime, station);
    webcal_settle_fault(runtime);
}

void webcal_path_enter_all(ca_webcal_runtime *runtime, bool at_start)
{
    for (int i = 0; i < runtime->entering->nelts; i++)
        enter(runtime, APR_ARRAY_IDX(runtime->entering, i, webcal_station *), at_start);
    apr_array_clear(runtime->entering);
}

void webcal_path_tidy(ca_webcal_runtime *runtime)
{
    apr_array_header_t *paths = runtime->paths;
    int count = paths->nelts;
    paths->nelts = 0;
    for (int i = 0; i < count; i++)
        if (APR_ARRAY_IDX(paths, i, webcal_station *))
            add_path(runtime, APR_ARRAY_IDX(paths, i, webcal_station *));
    CA_EACH (webcal_station *, station, runtime->retired)
        dismantle(runtime, *station);
    CA_EACH (void *, block, runtime->garbage)
        free(*block);
    apr_array_clear(runtime->retired);
    apr_array_clear(runtime->garbage);
}
