/* What became of one URL. */
#ifndef CA_OUTCOME_H
#define CA_OUTCOME_H

#include "core/text.h"

typedef enum {
    CA_WARMED_STORED,
    CA_WARMED_CACHED,
    CA_WARMED_UNCACHEABLE,
    CA_WARMED_FAILED,
    CA_WARMED_COUNT
} ca_warmed_kind;

typedef struct {
    ca_warmed_kind kind;
    const char *reason; /* for the last two kinds */
} ca_warmed;

/* Judges a whole reply by its status and its Cache-Status (RFC 9211), which may be empty. */
ca_warmed ca_warmed_of_reply(long status, const char *cache_status, apr_pool_t *pool);

#endif
