/* What the cache has saved, and why requests got no hit. It is kept in the index, without a lock.
 */
#ifndef CA_TALLY_H
#define CA_TALLY_H

#include "core/index.h"

/* A hit has spared the application `cost` microseconds. */
void ca_tally_save(ca_index *index, int64_t cost);
int64_t ca_tally_saved(const ca_index *index);

/* A miss counts under its refusal, or, if its reply was stored, under `forward`, its RFC 9211
 * reason. Of a culprit that is a cookie, the name is kept up to where it might tell visitors apart:
 * "SESS*" for "SESSa41f". */
void ca_tally_miss(ca_index *index, const char *forward, ca_refusal refusal);
void ca_tally_bypass(ca_index *index, ca_refusal refusal);

typedef struct {
    const char *name; /* printable ASCII with no quote or backslash */
    int64_t count;    /* too low, if more names have competed than there is room for */
} ca_culprit;

typedef struct {
    const char *outcome; /* "miss" or "bypass" */
    const char *name;    /* "set_cookie" */
    const char *text;    /* as in Cache-Status */
    int64_t count;
    apr_array_header_t *culprits; /* of ca_culprit, the most frequent first */
} ca_cause;

/* A list of every ca_cause that has occurred, the most frequent first. */
apr_array_header_t *ca_tally_causes(const ca_index *index, apr_pool_t *pool);

#endif
