/* What the command line asks a study to do. Each function returns NULL, or what is wrong. */
#ifndef CA_SIMULATE_PLAN_H
#define CA_SIMULATE_PLAN_H

#include "cachectl/simulate/study.h"

typedef struct {
    char workload; /* 'A' to 'D', or 0 to read files */
    uint64_t seed;
    int32_t requests;
} ca_synthesis;

/* Tells the program's files from the inputs, compiles them, and prints what the compiler says. */
const char *ca_study_plan_program(ca_study *study);
const char *ca_study_plan_input(ca_study *study, ca_synthesis *synthesis);
/* Lists the series, which have no scores yet. */
const char *ca_study_plan_policies(ca_study *study);
/* Shares need the trace. Without it, this only checks. */
const char *ca_study_plan_capacities(ca_study *study);
/* Adds a series unless it is there. */
void ca_study_add(ca_study *study, ca_series series);

#define CA_BELADY "belady"
#define CA_BELADY_BY_SIZE "belady-size"

#endif
