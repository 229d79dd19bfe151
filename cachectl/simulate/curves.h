/* The results of a study as SVG: a panel for each measure, with a curve for each policy. */
#ifndef CA_CURVES_H
#define CA_CURVES_H

#include <stdio.h>

#include "cachectl/simulate/study.h"

void ca_curves_draw(const ca_study *study, FILE *file);

#endif
