/* Occurrences: when they happen, the buckets that hold them, and the rules that they trigger. */
#include <math.h>
#include <time.h>

#include "webcal/engine.h"

#define EACH_EVENT(event, set)                                                                     \
    for (webcal_event_set rest = (set), event = 0; rest && (event = __builtin_ctz(rest), true);    \
         rest &= rest - 1)

/* The search for occurrences that make a compound event and pass its filter. */
typedef struct {
    webcal_frame frame;
    const webcal_rule *rule;
    webcal_occurrence choices[WEBCAL_MOST_EVENTS];
} match;

static const webcal_event *event_of(const webcal_station *station, unsigned event)
{
    return WEBCAL_AT(station->state->events, webcal_event, event);
}

void webcal_bucket_drop(ca_webcal_runtime *runtime, webcal_watch *watch, int first, int count)
{
    if (!count)
        return;
    for (int i = first; i < first + count; i++) {
        webcal_keep(runtime, NULL, &watch->bucket[i].sender, WEBCAL_NOTHING);
        webcal_keep(runtime, NULL, &watch->bucket[i].message, WEBCAL_NOTHING);
    }
    watch->count -= count;
    memmove(watch->bucket + first, watch->bucket + first + count,
            (size_t)(watch->count - first) * sizeof *watch->bucket);
}

void webcal_bucket_add(ca_webcal_runtime *runtime, webcal_watch *watch,
                       const webcal_occurrence *occurrence)
{
    if (!watch->bucket)
        watch->bucket = webcal_allocate(runtime, NULL, WEBCAL_BUCKET_SIZE * sizeof *watch->bucket);
    if (!watch->bucket)
        return;
    webcal_bucket_drop(runtime, watch, 0, watch->count == WEBCAL_BUCKET_SIZE);
    webcal_occurrence *kept = &watch->bucket[watch->count++];
    *kept = (webcal_occurrence){.time = occurrence->time, .serial = occurrence->serial};
    webcal_keep(runtime, NULL, &kept->sender, occurrence->sender);
    webcal_keep(runtime, NULL, &kept->message, occurrence->message);
}

/* Tries the oldest occurrences first. */
static bool choose(match *self, webcal_event_set missing)
{
    if (!missing)
        return !self->rule->filter || webcal_holds(&self->frame, self->rule->filter);
    int event = __builtin_ctz(missing);
    const webcal_watch *watch = &self->frame.station->watches[event];
    for (int i = 0; i < watch->count && webcal_spend(self->frame.runtime, self->rule->trigger, 1);
         i++) {
        self->choices[event] = watch->bucket[i];
        if (choose(self, missing & (missing - 1)))
            return true;
    }
    return false;
}

static bool is_triggered(match *self, unsigned event)
{
    self->choices[event] = *self->frame.trigger;
    CA_EACH (const webcal_compound, compound, self->rule->compounds) {
        self->frame.chosen = compound->wanted;
        if ((compound->wanted & WEBCAL_BIT(event)) &&
            !(compound->barred & self->frame.station->passed) &&
            choose(self, compound->wanted & ~WEBCAL_BIT(event)))
            return true;
    }
    return false;
}

static void use_up(ca_webcal_runtime *runtime, webcal_station *station, unsigned event,
                   int64_t serial)
{
    webcal_watch *watch = &station->watches[event];
    if (station->state->buckets == WEBCAL_CLEAR_BUCKETS)
        webcal_bucket_drop(runtime, watch, 0, watch->count);
    for (int i = 0; station->state->buckets == WEBCAL_KEEP_BUCKETS && i < watch->count; i++)
        if (watch->bucket[i].serial == serial)
            webcal_bucket_drop(runtime, watch, i, 1);
}

/* Every rule sees the occurrence, in order, until one leaves the state. Buckets are emptied last.
 */
static void occur(ca_webcal_runtime *runtime, webcal_station *station, unsigned event,
                  webcal_occurrence occurrence)
{
    match self;
    int64_t serials[WEBCAL_MOST_EVENTS];
    webcal_event_set used = 0;
    occurrence.time = runtime->now;
    occurrence.serial = ++runtime->serial;
    if (station->state->remembered & WEBCAL_BIT(event))
        webcal_bucket_add(runtime, &station->watches[event], &occurrence);
    CA_EACH (const webcal_rule, rule, station->state->rules) {
        self.frame = (webcal_frame){runtime, station, &occurrence, .choices = self.choices};
        self.rule = rule;
        if (webcal_spend(runtime, rule->trigger, 1) && is_triggered(&self, event)) {
            EACH_EVENT (chosen, self.frame.chosen)
                serials[chosen] = self.choices[chosen].serial;
            used |= self.frame.chosen;
            runtime->totals.actions++;
            webcal_execute(&self.frame, rule->action);
        }
        webcal_settle_fault(runtime);
        if (station->position < 0 || runtime->steps < 0)
            break;
    }
    EACH_EVENT (chosen, used & station->state->remembered)
        use_up(runtime, station, chosen, serials[chosen]);
    webcal_path_enter_all(runtime, false);
}

/* The first such moment after `now`, in local time. */
static double next_moment(const webcal_node *at, double now)
{
    time_t seconds = (time_t)now;
    struct tm today;
    if (!localtime_r(&seconds, &today))
        return INFINITY;
    for (int days = 0; days <= 7; days++) {
        int clock = (int)at->number;
        struct tm then = {.tm_year = today.tm_year,
                          .tm_mon = today.tm_mon,
                          .tm_mday = today.tm_mday + days,
                          .tm_hour = clock / 3600,
                          .tm_min = clock / 60 % 60,
                          .tm_sec = clock % 60,
                          .tm_isdst = -1};
        double moment = (double)mktime(&then);
        if (moment > now && (at->slot < 0 || then.tm_wday == at->slot))
            return moment;
    }
    return INFINITY;
}

void webcal_event_arm(webcal_frame *frame, bool at_start)
{
    ca_webcal_runtime *runtime = frame->runtime;
    webcal_station *station = frame->station;
    EACH_EVENT (event, station->state->timers) {
        const webcal_node *node = event_of(station, event)->node;
        webcal_watch *watch = &station->watches[event];
        webcal_value period =
            node->kind == NODE_AT ? WEBCAL_NOTHING : webcal_evaluate(frame, node->left);
        watch->period =
            CA_MAX(period.kind == VALUE_NUMBER ? period.number : 1, WEBCAL_SHORTEST_PERIOD);
        watch->due =
            node->kind == NODE_AT ? next_moment(node, runtime->now) : runtime->now + watch->period;
        runtime->next_due = CA_MIN(runtime->next_due, watch->due);
        webcal_spend(runtime, node, node->kind == NODE_AT ? 100 : 1);
    }
    EACH_EVENT (event, at_start ? 0 : station->state->transitions)
        if (webcal_holds(frame, event_of(station, event)->node))
            station->truths |= WEBCAL_BIT(event);
}

/* Periods that were missed are not made up for. */
static double due_again(const webcal_node *node, const webcal_watch *watch, double now)
{
    if (node->kind == NODE_AT)
        return next_moment(node, now);
    if (node->kind == NODE_AFTER)
        return INFINITY;
    return watch->due + watch->period > now ? watch->due + watch->period : now + watch->period;
}

static webcal_station *path_at(const ca_webcal_runtime *runtime, int position)
{
    return APR_ARRAY_IDX(runtime->paths, position, webcal_station *);
}

/* When the steps run out, the timers that are left stay due for the next turn. */
void webcal_event_fire_timers(ca_webcal_runtime *runtime)
{
    if (runtime->now < runtime->next_due)
        return;
    runtime->next_due = INFINITY;
    for (int i = 0, count = runtime->paths->nelts; i < count; i++) {
        webcal_station *station = path_at(runtime, i);
        EACH_EVENT (event, station ? station->state->timers : 0) {
            webcal_watch *watch = &station->watches[event];
            if (watch->due <= runtime->now && station->position >= 0 && runtime->steps > 0) {
                watch->due = due_again(event_of(station, event)->node, watch, runtime->now);
                station->passed |= WEBCAL_BIT(event);
                runtime->totals.events++;
                occur(runtime, station, event, (webcal_occurrence){0});
            }
            if (station->position >= 0)
                runtime->next_due = CA_MIN(runtime->next_due, watch->due);
        }
    }
}

/* Returns whether any occurred. */
static bool look_at_transitions(ca_webcal_runtime *runtime, webcal_station *station)
{
    bool any = false;
    EACH_EVENT (event, station->state->transitions) {
        webcal_frame frame = {.runtime = runtime, .station = station};
        bool held = station->truths & WEBCAL_BIT(event);
        bool holds = webcal_holds(&frame, event_of(station, event)->node);
        if (runtime->fault) {
            webcal_settle_fault(runtime);
            continue;
        }
        station->truths ^= holds == held ? 0 : WEBCAL_BIT(event);
        if (holds && !held) {
            runtime->totals.events++;
            occur(runtime, station, event, (webcal_occurrence){0});
            any = true;
        }
        if (station->position < 0)
            break;
    }
    return any;
}

void webcal_event_fire_transitions(ca_webcal_runtime *runtime)
{
    for (bool again = runtime->has_transitions; again;) {
        again = false;
        for (int i = 0; i < runtime->paths->nelts && runtime->steps > 0; i++)
            again |= path_at(runtime, i) && look_at_transitions(runtime, path_at(runtime, i));
    }
}

/* The states that the message's own actions enter do not get it. */
void webcal_event_deliver(ca_webcal_runtime *runtime, webcal_value message, const char *sender,
                          bool to_routers_only)
{
    webcal_occurrence occurrence = {.sender = webcal_text(sender), .message = message};
    runtime->totals.events++;
    for (int i = 0, count = runtime->paths->nelts; i < count && runtime->steps > 0; i++) {
        webcal_station *station = path_at(runtime, i);
        if (!station || (to_routers_only && !station->state->machine->routes))
            continue;
        for (int event = 0; event < station->state->events->nelts && station->position >= 0;
             event++)
            if (webcal_event_takes(event_of(station, (unsigned)event), message.shape, sender))
                occur(runtime, station, (unsigned)event, occurrence);
    }
}
