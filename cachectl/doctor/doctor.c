/* cachectl doctor */
#include <apr_file_info.h>

#include "cachectl/doctor/finding.h"
#include "cachectl/format.h"

static const char *const grades[] = {
    [CA_GRADE_OK] = "ok", [CA_GRADE_WARNING] = "warning", [CA_GRADE_PROBLEM] = "problem"};

ca_finding *ca_finding_add(ca_examination *exam, ca_grade grade, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    ca_finding *finding = apr_array_push(exam->findings);
    *finding = (ca_finding){grade, exam->check, apr_pvsprintf(exam->pool, format, values), NULL};
    va_end(values);
    return finding;
}

/* Last of all, since opening the root gives up the superuser's rights. */
static void look_inside(ca_examination *exam)
{
    ca_cache cache;
    exam->check = "daemon";
    const char *error = ca_cache_open(&cache, exam->call);
    if (error) {
        ca_finding_add(exam, CA_GRADE_PROBLEM, "%s", error)->mend = "Then run the doctor again.";
        return;
    }
    ca_check_daemon(exam, &cache);
    exam->check = "queue";
    ca_check_queue(exam, &cache);
    exam->check = "space";
    ca_check_space(exam, &cache);
    if (!cache.daemon_runs)
        return;
    exam->check = "database";
    ca_check_database(exam, &cache);
    exam->check = "cluster";
    ca_check_cluster(exam, &cache);
}

static int count(const ca_examination *exam, ca_grade grade)
{
    int found = 0;
    CA_EACH (const ca_finding, finding, exam->findings)
        found += finding->grade == grade;
    return found;
}

static void print_json(const ca_examination *exam)
{
    json_t *checks = json_array();
    CA_EACH (const ca_finding, finding, exam->findings)
        json_array_append_new(checks, json_pack("{ss ss so so}", "check", finding->check, "grade",
                                                grades[finding->grade], "text",
                                                ca_json_text(finding->text, exam->pool), "mend",
                                                ca_json_text(finding->mend, exam->pool)));
    ca_output_json(json_pack("{sb so}", "ok", !count(exam, CA_GRADE_PROBLEM), "checks", checks));
}

static void print_text(const ca_examination *exam)
{
    apr_pool_t *pool = exam->pool;
    CA_EACH (const ca_finding, finding, exam->findings) {
        printf("%-9s%-13s%s\n", grades[finding->grade], finding->check,
               ca_format_text(finding->text, pool));
        if (finding->mend)
            printf("%22s%s\n", "", ca_format_text(finding->mend, pool));
    }
    printf("\n%s, %s\n", ca_format_count(count(exam, CA_GRADE_PROBLEM), "problem", pool),
           ca_format_count(count(exam, CA_GRADE_WARNING), "warning", pool));
}

ca_exit ca_doctor_run(const ca_call *call)
{
    apr_pool_t *pool = call->pool;
    char *config = apr_pstrdup(pool, ca_call_option(call, CA_OPTION_APACHE_CONFIG));
    if (config) /* Apache would take it from its ServerRoot */
        apr_filepath_merge(&config, NULL, config, 0, pool);
    ca_examination exam = {.call = call,
                           .pool = pool,
                           .root = ca_cache_path(call),
                           .apache = ca_apache_ask(config, pool),
                           .check = "module",
                           .findings = apr_array_make(pool, 8, sizeof(ca_finding))};
    ca_check_module(&exam);
    exam.check = "conflicts";
    ca_check_conflicts(&exam);
    exam.check = "permissions";
    if (ca_check_permissions(&exam))
        look_inside(&exam);
    (call->json ? print_json : print_text)(&exam);
    return count(&exam, CA_GRADE_PROBLEM) ? CA_EXIT_FAILED : CA_EXIT_DONE;
}
