#include "cachectl/simulate/plan.h"

#include <errno.h>
#include <stdio.h>

#include "core/config_line.h"

#define USUAL_CAPACITIES "1%,2%,5%,10%,20%,50%"
#define USUAL_REQUESTS "100000"
#define MOST_CAPACITIES 64

/* The values of an option that may be repeated, or hold a list. */
static apr_array_header_t *list_of(const ca_call *call, ca_option option, const char *usual)
{
    const char *joined = apr_array_pstrcat(call->pool, call->values[option], ',');
    apr_array_header_t *list = ca_text_split(joined, ",", call->pool);
    return list->nelts ? list : ca_text_split(usual, ",", call->pool);
}

static bool read_whole(const char *text, uint64_t *number)
{
    char *end = NULL;
    errno = 0;
    *number = strtoull(text, &end, 10);
    return apr_isdigit(*text) && !*end && !errno;
}

static const char *plan_workload(const ca_call *call, ca_synthesis *synthesis)
{
    const char *workload = ca_call_option(call, CA_OPTION_WORKLOAD);
    const char *seed = ca_call_option(call, CA_OPTION_SEED);
    const char *requests = ca_call_option(call, CA_OPTION_REQUESTS);
    uint64_t count = 0;
    if (workload[1] || !strchr("ABCD", apr_toupper(*workload)))
        return "--workload is A, B, C or D";
    if (!read_whole(seed ? seed : "1", &synthesis->seed))
        return "--seed is a whole number";
    if (!read_whole(requests ? requests : USUAL_REQUESTS, &count) || !count ||
        count > CA_TRACE_MOST_REQUESTS)
        return "--requests is a whole number from 1 to 100000000";
    synthesis->workload = (char)apr_toupper(*workload);
    synthesis->requests = (int32_t)count;
    return NULL;
}

const char *ca_study_plan_input(ca_study *study, ca_synthesis *synthesis)
{
    const ca_call *call = study->call;
    const char *unit = ca_call_option(call, CA_OPTION_DURATION_UNIT);
    if (ca_text_same(unit, "ms") || ca_text_same(unit, "s"))
        study->reading.duration_unit = unit[1] ? 1000 : APR_USEC_PER_SEC;
    else if (unit && strcmp(unit, "us") != 0)
        return "--duration-unit is us, ms or s";
    if (ca_call_option(call, CA_OPTION_WORKLOAD))
        return study->inputs->nelts ? "give a trace or --workload, not both"
                                    : plan_workload(call, synthesis);
    if (ca_call_option(call, CA_OPTION_SEED) || ca_call_option(call, CA_OPTION_REQUESTS) ||
        ca_call_option(call, CA_OPTION_WRITE_LOG))
        return "--seed, --requests and --write-log go with --workload";
    return study->inputs->nelts
               ? NULL
               : "name an access log or a list of keys, or give --workload A, B, C or D";
}

void ca_study_add(ca_study *study, ca_series series)
{
    CA_EACH (const ca_series, listed, study->series)
        if (strcmp(listed->name, series.name) == 0)
            return;
    APR_ARRAY_PUSH(study->series, ca_series) = series;
}

/* False if there is none of that name. */
static bool add_named(ca_study *study, const char *name)
{
    bool all = ca_config_same_name(name, "all"),
         by_size = ca_config_same_name(name, CA_BELADY_BY_SIZE);
    if (by_size || ca_config_same_name(name, CA_BELADY)) {
        ca_study_add(
            study, (ca_series){.name = by_size ? CA_BELADY_BY_SIZE : CA_BELADY, .foresees = true});
        return true;
    }
    const ca_policy *named = ca_policy_find(name);
    for (const ca_policy *const *each = ca_policies; *each; each++)
        if (all || *each == named)
            ca_study_add(study, (ca_series){.name = (*each)->name, .policy = *each});
    return all || named;
}

const char *ca_study_plan_policies(ca_study *study)
{
    apr_pool_t *pool = study->call->pool;
    apr_array_header_t *names = list_of(study->call, CA_OPTION_POLICY, study->program ? "" : "all");
    study->series = apr_array_make(pool, 16, sizeof(ca_series));
    CA_EACH (const char *, name, names)
        if (!add_named(study, *name))
            return apr_psprintf(pool,
                                "there is no policy %s; choose from %s, " CA_BELADY
                                ", " CA_BELADY_BY_SIZE " and all",
                                *name, ca_policy_names(pool));
    if (study->program)
        ca_study_add(study, (ca_series){.name = "webcal"});
    return NULL;
}

const char *ca_study_plan_program(ca_study *study)
{
    const char *report = "";
    apr_array_header_t *files = list_of(study->call, CA_OPTION_PROGRAM, "");
    study->inputs = ca_text_list(study->call->pool);
    CA_EACH (const char *, path, study->call->arguments) /* as after "--program site.*" */
        ca_text_push(files->nelts && ca_webcal_is_source(*path) ? files : study->inputs, *path);
    if (!files->nelts)
        return ca_call_option(study->call, CA_OPTION_PROGRAM) ? "--program names no file" : NULL;
    study->program = ca_webcal_load(files, &report, study->call->pool);
    fputs(report, stderr);
    return study->program ? NULL : "the program has errors";
}

/* 0 if it is none. A leading 0 gives away "1,000,000", which would be three capacities. */
static int64_t read_capacity(const char *text, const ca_trace *trace)
{
    char *end = NULL;
    double percent = strtod(text, &end);
    int64_t bytes = 0;
    if (text[0] == '0' && apr_isdigit(text[1]))
        return 0;
    if (strcmp(end, "%") != 0)
        return ca_text_to_bytes(text, &bytes) ? bytes : 0;
    if (!(percent > 0 && percent <= 100))
        return 0;
    return trace ? CA_MAX(1, (int64_t)((double)trace->distinct_bytes * percent / 100)) : 1;
}

static void insert_capacity(ca_study *study, int64_t capacity)
{
    int at = 0;
    while (at < study->capacity_count && study->capacities[at] < capacity)
        at++;
    if (at < study->capacity_count && study->capacities[at] == capacity)
        return;
    memmove(&study->capacities[at + 1], &study->capacities[at],
            (size_t)(study->capacity_count++ - at) * sizeof capacity);
    study->capacities[at] = capacity;
}

const char *ca_study_plan_capacities(ca_study *study)
{
    apr_pool_t *pool = study->call->pool;
    apr_array_header_t *texts = list_of(study->call, CA_OPTION_CAPACITY, USUAL_CAPACITIES);
    if (texts->nelts > MOST_CAPACITIES)
        return "give 64 capacities at most";
    study->capacities = apr_palloc(pool, (size_t)texts->nelts * sizeof(int64_t));
    study->capacity_count = 0;
    CA_EACH (const char *, text, texts) {
        int64_t capacity = read_capacity(*text, study->trace);
        if (capacity <= 0)
            return apr_psprintf(
                pool,
                "%s is not a capacity; write bytes such as 500000 or 64M, or a share of all "
                "objects such as 10%%, with commas only between capacities",
                *text);
        insert_capacity(study, capacity);
    }
    return NULL;
}
