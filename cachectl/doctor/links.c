/* The checks of what tells the daemon of changes elsewhere. While one is cut, pages grow old. */
#include "cachectl/doctor/finding.h"
#include "core/channel.h"
#include "dbwatch/progress.h"

#define PATIENCE apr_time_from_sec(5)

void ca_check_database(ca_examination *exam, const ca_cache *cache)
{
    ca_progress progress;
    if (ca_progress_load(&progress, &cache->root, exam->pool) != APR_SUCCESS)
        return;
    if (progress.mode == CA_MODE_BINLOG)
        ca_finding_add(exam, CA_GRADE_OK, "%s is followed by its binary log", progress.database);
    else if (progress.mode == CA_MODE_PROBE)
        ca_finding_add(exam, CA_GRADE_WARNING, "%s is probed, which notices changes later: %s",
                       progress.database, progress.problem)
            ->mend = "Mend that if you can. cachemgrd then turns to the binary log by itself.";
    else
        ca_finding_add(exam, CA_GRADE_PROBLEM, "changes to %s go unnoticed: %s", progress.database,
                       progress.problem)
            ->mend = "Check the server, and the database lines in cachemgrd's settings.";
}

void ca_check_cluster(ca_examination *exam, const ca_cache *cache)
{
    ca_message reply = {0};
    if (ca_channel_ask(&cache->root, "cluster", &(ca_message){0}, &reply, PATIENCE, exam->pool))
        return;
    json_t *status = json_loadb(reply.body, reply.size, 0, NULL);
    const char *state = json_string_value(json_object_get(status, "state"));
    const char *trouble = json_string_value(json_object_get(status, "trouble"));
    ca_grade grade = ca_text_same(state, "cut off")               ? CA_GRADE_PROBLEM
                     : ca_text_same(state, "current") && !trouble ? CA_GRADE_OK
                                                                  : CA_GRADE_WARNING;
    if (state)
        ca_finding_add(exam, grade, "this node is %s%s%s", state, trouble ? ": " : "",
                       trouble ? trouble : "")
            ->mend = grade == CA_GRADE_OK ? NULL
                                          : "Check the broker, and the cluster lines in "
                                            "cachemgrd's settings. cachectl cluster has more.";
    json_decref(status);
}
