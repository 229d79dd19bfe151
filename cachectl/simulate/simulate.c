/* cachectl simulate: plays a trace to the daemon's own policies. */
#include <time.h>

#include "cachectl/format.h"
#include "cachectl/output.h"
#include "cachectl/queries.h"
#include "cachectl/simulate/curves.h"
#include "cachectl/simulate/plan.h"
#include "cachectl/simulate/report.h"
#include "core/file.h"
#include "simulate/hyperdb.h"

/* As a combined access log. */
static void write_log(const ca_study *study, FILE *file)
{
    const ca_trace *trace = study->trace;
    for (const ca_request *each = trace->requests; each < trace->requests + trace->request_count;
         each++) {
        char date[32];
        time_t seconds = apr_time_sec(each->time);
        strftime(date, sizeof date, "%d/%b/%Y:%T +0000", gmtime_r(&seconds, &(struct tm){0}));
        bool referred = each->from != CA_TRACE_NONE;
        fprintf(file,
                "192.0.2.1 - - [%s] \"GET %s HTTP/1.1\" 200 %" APR_INT64_T_FMT
                " \"%s%s\" \"HyperDB\"\n",
                date, trace->objects[each->object].key, trace->objects[each->object].size,
                referred ? "http://" CA_HYPERDB_HOST : "-",
                referred ? trace->objects[each->from].key : "");
    }
}

/* Writes the file that an option names, if it was given. NULL, or an error. */
static const char *save(const ca_study *study, ca_option option,
                        void (*write_to)(const ca_study *study, FILE *file))
{
    apr_pool_t *pool = study->call->pool;
    const char *path = ca_call_option(study->call, option);
    FILE *file = path ? fopen(path, "we") : NULL;
    if (file) {
        write_to(study, file);
        bool failed = ferror(file);
        if (fclose(file) == 0 && !failed)
            return NULL;
    }
    return path ? apr_psprintf(pool, "cannot write %s: %s", path, ca_file_error(errno, pool))
                : NULL;
}

/* "--svg access.log.1 access.log" is an easy slip, and must not cost a log. */
static const char *check_drawing(const ca_call *call)
{
    const char *path = ca_call_option(call, CA_OPTION_SVG);
    struct stat info;
    if (!path || stat(path, &info) != 0 || !S_ISREG(info.st_mode) || !info.st_size ||
        ca_text_ends(ca_text_lower(path, call->pool), ".svg"))
        return NULL;
    return apr_psprintf(
        call->pool, "--svg would overwrite %s; name a new file, or one that ends in .svg", path);
}

static const char *plan(ca_study *study, ca_synthesis *synthesis)
{
    const char *error = check_drawing(study->call);
    error = error ? error : ca_study_plan_program(study);
    error = error ? error : ca_study_plan_input(study, synthesis);
    error = error ? error : ca_study_plan_policies(study);
    return error ? error : ca_study_plan_capacities(study);
}

static const char *load(ca_study *study, const ca_synthesis *synthesis)
{
    apr_pool_t *pool = study->call->pool;
    if (synthesis->workload) {
        study->trace =
            ca_hyperdb_generate(synthesis->workload, synthesis->seed, synthesis->requests, pool);
        return study->trace ? NULL : "memory is lacking for so many requests";
    }
    study->trace = ca_trace_make(pool);
    const char *error = ca_log_read(study->trace, study->inputs, &study->reading, pool);
    if (!error && study->reading.odd)
        ca_output_note(pool, "passed over %s; the first is %s",
                       ca_format_count(study->reading.odd, "odd line", pool),
                       study->reading.first_odd);
    if (error || study->trace->request_count)
        return error;
    return study->reading.skipped ? "the log has no GET request that was answered 200 with a body"
                                  : "the trace is empty";
}

static void add_bounds(ca_study *study)
{
    if (study->series->nelts == 1 && study->capacity_count == 1)
        return;
    ca_study_add(study, (ca_series){.name = CA_BELADY, .foresees = true});
    if (study->trace->has_sizes)
        ca_study_add(study, (ca_series){.name = CA_BELADY_BY_SIZE, .foresees = true});
}

static ca_score play_program(const ca_study *study, ca_program_score *result, int position)
{
    apr_pool_t *pool = study->call->pool;
    *result = ca_replay_program(study->trace, study->program, study->capacities[position], pool);
    if (!position && ca_webcal_needs_of(study->program).durations && !study->trace->has_costs)
        ca_output_note(pool, "the trace has no durations (%%D), so AccessTime is always 0");
    CA_EACH (const char *, line, result->log)
        ca_output_note(pool, "at %s: %s", ca_study_capacity(study, position), *line);
    if (result->log->nelts == CA_PROGRAM_MOST_LINES)
        ca_output_note(pool, "only the first %d lines of the program's log are shown",
                       CA_PROGRAM_MOST_LINES);
    if (result->faults)
        ca_output_note(pool, "at %s the program had %s; the last: %s",
                       ca_study_capacity(study, position),
                       ca_format_count(result->faults, "fault", pool), result->last_fault);
    return result->score;
}

static ca_score play(const ca_study *study, const ca_series *series, int position)
{
    apr_pool_t *pool = study->call->pool;
    int64_t capacity = study->capacities[position];
    if (series->policy)
        return ca_replay(study->trace, series->policy, capacity, pool);
    if (series->foresees)
        return ca_replay_belady(study->trace, strcmp(series->name, CA_BELADY) != 0, capacity, pool);
    return play_program(study, &series->program_scores[position], position);
}

static void play_all(ca_study *study)
{
    size_t count = (size_t)study->capacity_count;
    CA_EACH (ca_series, series, study->series) {
        series->scores = apr_palloc(study->call->pool, count * sizeof(ca_score));
        if (!series->policy && !series->foresees)
            series->program_scores =
                apr_palloc(study->call->pool, count * sizeof(ca_program_score));
        for (int position = 0; position < study->capacity_count; position++)
            series->scores[position] = play(study, series, position);
    }
}

ca_exit ca_simulate_run(const ca_call *call)
{
    if (ca_call_option(call, CA_OPTION_QUERIES))
        return ca_queries_run(call);
    ca_study study = {.call = call};
    ca_synthesis synthesis = {0};
    const char *error = plan(&study, &synthesis);
    if (error || (error = load(&study, &synthesis)))
        return ca_output_error(call, CA_EXIT_USAGE, "%s", error);
    if ((error = save(&study, CA_OPTION_WRITE_LOG, write_log)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    ca_study_plan_capacities(&study);
    add_bounds(&study);
    play_all(&study);
    if ((error = save(&study, CA_OPTION_SVG, ca_curves_draw)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    ca_study_report(&study);
    return CA_EXIT_DONE;
}
