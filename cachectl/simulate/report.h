/* The results of a study, on standard output: as JSON if the call asks for it. */
#ifndef CA_SIMULATE_REPORT_H
#define CA_SIMULATE_REPORT_H

#include "cachectl/simulate/study.h"

void ca_study_report(const ca_study *study);

#endif
