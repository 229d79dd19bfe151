/* One run of `cachectl simulate`: a trace, and how each policy did at each capacity. */
#ifndef CA_STUDY_H
#define CA_STUDY_H

#include "cachectl/call.h"
#include "simulate/log.h"
#include "simulate/program.h"

/* One policy at every capacity. */
typedef struct {
    const char *name;
    const ca_policy *policy; /* NULL for what the daemon's `policy` line cannot name */
    bool foresees;           /* it is one of Belady's */
    ca_score *scores;
    ca_program_score *program_scores; /* NULL unless it is the program */
} ca_series;

typedef struct {
    const ca_call *call;
    apr_array_header_t *inputs; /* the paths of the logs */
    ca_trace *trace;
    ca_log_reading reading;
    const ca_webcal_program *program; /* NULL if there is none */
    int capacity_count;
    int64_t *capacities;        /* rising */
    apr_array_header_t *series; /* of ca_series */
} ca_study;

typedef enum {
    CA_MEASURE_HITS,
    CA_MEASURE_BYTES,
    CA_MEASURE_TIME,
    CA_MEASURE_COUNT
} ca_measure;

/* "Hit ratio" */
const char *ca_measure_name(ca_measure measure);
/* From 0 to 1. */
double ca_measure_of(const ca_score *score, ca_measure measure);
/* Whether the trace has what it takes. */
bool ca_study_has(const ca_study *study, ca_measure measure);
/* "1.5 MiB", or for a list of keys a plain number. */
const char *ca_study_capacity(const ca_study *study, int position);

typedef struct {
    const ca_series *series; /* NULL if there was nothing to choose from */
    int position;            /* of the capacity */
    ca_measure measure;      /* by which it was chosen */
    const char *quota;       /* that leaves this capacity at the default min_free; NULL for keys */
} ca_advice;

/* The smallest capacity that comes near the best result of all, and the best policy there. */
ca_advice ca_study_advise(const ca_study *study);

#endif
