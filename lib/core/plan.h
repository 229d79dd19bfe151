/* What the daemon will do about a stored page. The daemon acts on it, and cachectl shows it. */
#ifndef CA_PLAN_H
#define CA_PLAN_H

#include "core/standing.h"

typedef enum {
    CA_PLAN_REGENERATE,
    CA_PLAN_REST, /* no PHP runs until somebody reads it */
    CA_PLAN_REMOVE,
    CA_PLAN_LEAVE /* not the daemon's to regenerate */
} ca_plan_action;

typedef struct {
    ca_plan_action action;
    /* When to regenerate, which may be past. For the rest, when the plan next changes by itself. */
    apr_time_t when;
    const char *why; /* a sentence, without capital or full stop */
} ca_plan;

/* `intact` says that the page's bodies are on disk. This reads neither disk nor clock. */
ca_plan ca_plan_make(const ca_page *page, bool intact, ca_stamps stamps, ca_use use,
                     const ca_settings *settings, apr_time_t now);
/* "regenerate", "rest", "remove" or "leave". */
const char *ca_plan_name(ca_plan_action action);

#endif
