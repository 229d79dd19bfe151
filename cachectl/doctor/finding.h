/* What the doctor's checks have found, and the checks. */
#ifndef CA_FINDING_H
#define CA_FINDING_H

#include "cachectl/cache.h"
#include "cachectl/doctor/apache.h"
#include "cachectl/output.h"

typedef enum {
    CA_GRADE_OK,
    CA_GRADE_WARNING, /* it works less well than it could, or could not be checked */
    CA_GRADE_PROBLEM
} ca_grade;

typedef struct {
    ca_grade grade;
    const char *check, *text, *mend;
} ca_finding;

typedef struct {
    const ca_call *call;
    apr_pool_t *pool;
    const char *root;
    ca_apache apache;
    const char *check; /* the one that is running */
    apr_array_header_t *findings;
} ca_examination;

/* Adds a finding of the running check. Set its `mend` unless all is well. */
ca_finding *ca_finding_add(ca_examination *exam, ca_grade grade, const char *format, ...)
    CA_PRINTF(3);

/* server.c */
void ca_check_module(ca_examination *exam);
void ca_check_conflicts(ca_examination *exam);
/* root.c; the first is false if the root is of no use for the rest. */
bool ca_check_permissions(ca_examination *exam);
void ca_check_daemon(ca_examination *exam, const ca_cache *cache);
void ca_check_queue(ca_examination *exam, const ca_cache *cache);
void ca_check_space(ca_examination *exam, const ca_cache *cache);
/* links.c, while the daemon runs; they find nothing where the feature is not in use. */
void ca_check_database(ca_examination *exam, const ca_cache *cache);
void ca_check_cluster(ca_examination *exam, const ca_cache *cache);

#endif
