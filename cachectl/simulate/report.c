#include "cachectl/simulate/report.h"

#include "cachectl/format.h"
#include "cachectl/output.h"

static double seconds_of(int64_t microseconds)
{
    return (double)microseconds / APR_USEC_PER_SEC;
}

static bool is_single(const ca_study *study)
{
    return study->series->nelts == 1 && study->capacity_count == 1;
}

static json_t *program_json(const ca_program_score *score)
{
    return json_pack("{sI sI sI sI}", "prefetches", (json_int_t)score->prefetches,
                     "prefetched_bytes", (json_int_t)score->prefetched_bytes, "refusals",
                     (json_int_t)score->refusals, "faults", (json_int_t)score->faults);
}

static json_t *result_json(const ca_study *study, const ca_series *series, int position)
{
    const ca_score *score = &series->scores[position];
    bool timed = study->trace->has_costs;
    json_t *result = json_pack(
        "{ss sI sI sI sf sf so so}", "policy", series->name, "capacity",
        (json_int_t)study->capacities[position], "requests", (json_int_t)score->requests, "misses",
        (json_int_t)score->misses, "hit_ratio", ca_measure_of(score, CA_MEASURE_HITS),
        "byte_hit_ratio", ca_measure_of(score, CA_MEASURE_BYTES), "time_saved_seconds",
        timed ? json_real(seconds_of(score->hit_time)) : json_null(), "time_saved_ratio",
        timed ? json_real(ca_measure_of(score, CA_MEASURE_TIME)) : json_null());
    if (series->program_scores)
        json_object_update_new(result, program_json(&series->program_scores[position]));
    return result;
}

static json_t *comparison_json(const ca_study *study)
{
    json_t *results = json_array(), *recommendation = json_null();
    CA_EACH (const ca_series, series, study->series)
        for (int position = 0; position < study->capacity_count; position++)
            json_array_append_new(results, result_json(study, series, position));
    ca_advice advice = ca_study_advise(study);
    if (advice.series) {
        recommendation = result_json(study, advice.series, advice.position);
        json_object_set_new(recommendation, "quota", ca_json_text(advice.quota, study->call->pool));
    }
    return json_pack("{sI so so}", "requests", (json_int_t)study->trace->request_count, "results",
                     results, "recommendation", recommendation);
}

static void report_json(const ca_study *study)
{
    const ca_trace *trace = study->trace;
    json_t *value = is_single(study)
                        ? result_json(study, (ca_series *)(void *)study->series->elts, 0)
                        : comparison_json(study);
    json_object_update_new(value,
                           json_pack("{sI sI sI sI}", "objects", (json_int_t)trace->object_count,
                                     "distinct_bytes", (json_int_t)trace->distinct_bytes,
                                     "skipped_requests", (json_int_t)study->reading.skipped,
                                     "odd_lines", (json_int_t)study->reading.odd));
    ca_output_json(value);
}

static void print_trace(const ca_study *study)
{
    apr_pool_t *pool = study->call->pool;
    const ca_trace *trace = study->trace;
    ca_output_field(pool, "Requests", "%d", trace->request_count);
    if (trace->has_sizes)
        ca_output_field(pool, "Objects", "%d, of %s in all", trace->object_count,
                        ca_format_bytes(trace->distinct_bytes, pool));
    else
        ca_output_field(pool, "Keys", "%d, each of size 1", trace->object_count);
    if (study->reading.skipped)
        ca_output_field(pool, "Left out", "%s, other than GET answered 200 with a body",
                        ca_format_count(study->reading.skipped, "request", pool));
    if (study->reading.odd)
        ca_output_field(pool, "Odd lines", "%" APR_INT64_T_FMT, study->reading.odd);
}

/* A prefetch runs PHP too, which the ratios do not show. */
static void print_prefetches(const ca_study *study)
{
    apr_pool_t *pool = study->call->pool;
    CA_EACH (const ca_series, series, study->series)
        for (int at = 0; series->program_scores && at < study->capacity_count; at++) {
            const ca_program_score *score = &series->program_scores[at];
            if (score->prefetches)
                ca_output_field(pool, "Prefetches", "%" APR_INT64_T_FMT ", of %s, at %s",
                                score->prefetches,
                                ca_format_bytes((int64_t)score->prefetched_bytes, pool),
                                ca_study_capacity(study, at));
        }
}

static void print_single(const ca_study *study, const ca_series *series)
{
    apr_pool_t *pool = study->call->pool;
    const ca_score *score = series->scores;
    ca_output_field(pool, "Policy", "%s", series->name);
    ca_output_field(pool, "Capacity", "%s", ca_study_capacity(study, 0));
    ca_output_field(pool, "Misses", "%" APR_INT64_T_FMT, score->misses);
    for (ca_measure measure = 0; measure < CA_MEASURE_TIME; measure++)
        ca_output_field(pool, ca_measure_name(measure), "%.2f%%",
                        100 * ca_measure_of(score, measure));
    if (study->trace->has_costs)
        ca_output_field(pool, ca_measure_name(CA_MEASURE_TIME), "%.2f%%, %.1f s of %.1f s",
                        100 * ca_measure_of(score, CA_MEASURE_TIME), seconds_of(score->hit_time),
                        seconds_of(score->time));
}

static bool is_best(const ca_study *study, const ca_series *series, int position,
                    ca_measure measure)
{
    double own = ca_measure_of(&series->scores[position], measure);
    CA_EACH (const ca_series, other, study->series)
        if (!other->foresees && ca_measure_of(&other->scores[position], measure) > own)
            return false;
    return !series->foresees;
}

static void print_table(const ca_study *study, ca_measure measure)
{
    printf("\n%-15s", ca_measure_name(measure));
    for (int position = 0; position < study->capacity_count; position++)
        printf("%12s", ca_study_capacity(study, position));
    CA_EACH (const ca_series, series, study->series) {
        printf("\n%-15s", series->name);
        for (int position = 0; position < study->capacity_count; position++)
            printf("%12s", apr_psprintf(study->call->pool, "%s%.2f%%",
                                        is_best(study, series, position, measure) ? "*" : "",
                                        100 * ca_measure_of(&series->scores[position], measure)));
    }
    printf("\n");
}

static void print_advice(const ca_study *study, ca_advice advice)
{
    printf("\nRecommended: %s at %s (%s %.2f%%). %s\n    policy %s\n", advice.series->name,
           ca_study_capacity(study, advice.position), ca_measure_name(advice.measure),
           100 * ca_measure_of(&advice.series->scores[advice.position], advice.measure),
           "For cachemgrd's config file:", advice.series->name);
    if (advice.quota)
        printf("    quota %s    # more for text, which is stored plain and compressed\n",
               advice.quota);
    if (advice.position && advice.position == study->capacity_count - 1)
        printf("That is the largest capacity tried; a larger one may gain more.\n");
}

static void print_comparison(const ca_study *study)
{
    for (ca_measure measure = 0; measure < CA_MEASURE_COUNT; measure++)
        if (ca_study_has(study, measure))
            print_table(study, measure);
    printf("\n* is the best at that capacity. belady knows the future, as no cache does%s.\n",
           study->trace->has_sizes ? ", but ignores sizes;\nbelady-size weighs them" : "");
    ca_advice advice = ca_study_advise(study);
    if (advice.series)
        print_advice(study, advice);
}

void ca_study_report(const ca_study *study)
{
    if (study->call->json) {
        report_json(study);
        return;
    }
    print_trace(study);
    print_prefetches(study);
    if (is_single(study))
        print_single(study, (ca_series *)(void *)study->series->elts);
    else
        print_comparison(study);
}
