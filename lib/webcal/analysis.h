/* What can be proved of a checked program as a whole. Each reports what it finds as an error. */
#ifndef CA_WEBCAL_ANALYSIS_H
#define CA_WEBCAL_ANALYSIS_H

#include "webcal/program.h"

/* Unreachable states, and waits with no time-out. The program may have other errors. */
void webcal_analyse_states(const ca_webcal_program *program, webcal_report *report);
/* Messages that could go round for ever if every peer ran this program. */
void webcal_analyse_forwarding(const ca_webcal_program *program, webcal_report *report);
/* Prefetches that a removal undoes. */
void webcal_analyse_prefetches(const ca_webcal_program *program, webcal_report *report);

#endif
