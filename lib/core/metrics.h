/* The figures in Prometheus's text format. */
#ifndef CA_METRICS_H
#define CA_METRICS_H

#include "core/figures.h"

#define CA_METRICS_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* No label's value comes from a visitor, so the number of series is bounded. */
const char *ca_metrics_format(const ca_figures *figures, apr_pool_t *pool);

#endif
