#include "cachectl/simulate/study.h"

#include "cachectl/format.h"
#include "core/settings.h"

#define NEAR_ENOUGH 0.01   /* a larger cache must gain more than this */
#define WORTH_CHANGE 0.001 /* and so must a policy that comes later in the list */

const char *ca_measure_name(ca_measure measure)
{
    static const char *const names[] = {"Hit ratio", "Byte hit ratio", "PHP time saved"};
    return names[measure];
}

double ca_measure_of(const ca_score *score, ca_measure measure)
{
    if (measure == CA_MEASURE_HITS)
        return (double)(score->requests - score->misses) / (double)score->requests;
    return measure == CA_MEASURE_BYTES ? score->hit_bytes / score->bytes
                                       : (double)score->hit_time / (double)score->time;
}

bool ca_study_has(const ca_study *study, ca_measure measure)
{
    return measure == CA_MEASURE_HITS ||
           (measure == CA_MEASURE_BYTES ? study->trace->has_sizes : study->trace->has_costs);
}

const char *ca_study_capacity(const ca_study *study, int position)
{
    int64_t capacity = study->capacities[position];
    return study->trace->has_sizes ? ca_format_bytes(capacity, study->call->pool)
                                   : apr_psprintf(study->call->pool, "%" APR_INT64_T_FMT, capacity);
}

static double result_of(ca_advice advice)
{
    return ca_measure_of(&advice.series->scores[advice.position], advice.measure);
}

static ca_advice best_at(const ca_study *study, int position)
{
    ca_advice best = {.position = position,
                      .measure = study->trace->has_costs ? CA_MEASURE_TIME : CA_MEASURE_HITS};
    CA_EACH (const ca_series, series, study->series)
        if (series->policy &&
            (!best.series || ca_measure_of(&series->scores[position], best.measure) >
                                 result_of(best) + WORTH_CHANGE))
            best.series = series;
    return best;
}

static const char *quota_for(int64_t capacity, apr_pool_t *pool)
{
    int64_t kibibytes = (capacity / 1024 + 1) * 100 / (100 - ca_settings_default.min_free) + 1;
    bool large = kibibytes >= 10 * 1024;
    return apr_psprintf(pool, "%" APR_INT64_T_FMT "%c",
                        large ? (kibibytes + 1023) / 1024 : kibibytes, large ? 'M' : 'k');
}

ca_advice ca_study_advise(const ca_study *study)
{
    int choices = 0;
    CA_EACH (const ca_series, series, study->series)
        choices += series->policy ? study->capacity_count : 0;
    if (choices < 2)
        return (ca_advice){0};
    double best = 0;
    for (int position = 0; position < study->capacity_count; position++)
        best = CA_MAX(best, result_of(best_at(study, position)));
    ca_advice advice = best_at(study, 0);
    while (result_of(advice) < best - NEAR_ENOUGH)
        advice = best_at(study, advice.position + 1);
    if (study->trace->has_sizes)
        advice.quota = quota_for(study->capacities[advice.position], study->call->pool);
    return advice;
}
