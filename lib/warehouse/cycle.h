/* The paper's adaptive refresh: when the warehouse next asks for an object. Times are seconds. */
#ifndef CA_CYCLE_H
#define CA_CYCLE_H

#include "core/page.h"

typedef struct {
    int64_t usual;    /* for an object that says nothing */
    int64_t shortest; /* of a guess, and the first wait after a failure */
    int64_t longest;  /* of a guess, and the ceiling of those waits */
} ca_cycle_limits;

typedef struct {
    int64_t wait;
    const char *basis; /* "lifetime", "Last-Modified" or "default cycle" */
} ca_cycle;

/* For a page that ca_install_admit has just made. */
ca_cycle ca_cycle_of(const ca_page *page, const ca_cycle_limits *limits,
                     const ca_settings *settings, apr_time_t now);
/* The wait after this many failures in a row. At `longest`, the object counts as uncacheable. */
int64_t ca_cycle_back_off(int64_t failures, const ca_cycle_limits *limits);

#endif
