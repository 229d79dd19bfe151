/* cachectl: looks into a cache root, invalidates its pages and fills it. */
#include <limits.h>

#include <apr_general.h>

#include "cachectl/output.h"
#include "core/version.h"

typedef struct {
    const char *name, *arguments;
    int fewest, most;
    ca_exit (*run)(const ca_call *call);
    const char *meaning;
} command;

static const command commands[] = {
    {"status", "", 0, 0, ca_status_run, "the daemon, pages, free space and counters"},
    {"doctor", "", 0, 0, ca_doctor_run, "check the set-up, and say how to mend it"},
    {"explain", "URL", 1, 1, ca_explain_run, "ask for a page, and say why it is cached or not"},
    {"top", "", 0, 0, ca_top_run, "live: rates, reasons for misses, most read pages"},
    {"metrics", "", 0, 0, ca_metrics_run, "the counters in Prometheus's text format"},
    {"cluster", "", 0, 0, ca_cluster_run,
     "this node, its channels and the nodes that report to it"},
    {"list", "[PREFIX|@TAG]", 0, 1, ca_list_run, "the stored pages"},
    {"show", "URL", 1, 1, ca_show_run, "one page: its attributes, next refresh and why"},
    {"notify", "[NOTICE...]", 0, INT_MAX, ca_notify_run,
     "send notices, such as page.php!id=2.html:N; or lines from stdin"},
    {"purge", "[ID...]", 0, INT_MAX, ca_purge_run,
     "drop pages now; an ID is a URL, /prefix* or @tag"},
    {"warm", "FILE|URL|-", 1, INT_MAX, ca_warm_run,
     "fetch a page, or those in a URL list or sitemap"},
    {"policy", "", 0, 0, ca_policy_run, "the eviction policy in use, and what it has learned"},
    {"push", "FILE|FOLDER URL", 2, 2, ca_push_run, "store files in a server's cache, by PUSH"},
    {"register", "URL...", 1, INT_MAX, ca_register_run,
     "have the warehouse keep a URL fresh, or give a /prefix* channels"},
    {"unregister", "URL...", 1, INT_MAX, ca_unregister_run, "undo that, and drop what was fetched"},
    {"registered", "[WORD]", 0, 1, ca_registered_run,
     "the registrations, or those of a channel, category or URL"},
    {"simulate", "[TRACE...]", 0, INT_MAX, ca_simulate_run,
     "play access logs to the eviction policies, and recommend one"},
};

static const char *help(apr_pool_t *pool)
{
    apr_array_header_t *parts = ca_text_list(pool);
    ca_text_push(parts, "Usage: cachectl [--root DIR] [--json] COMMAND\n\nCommands:\n");
    for (const command *each = commands; each < commands + CA_COUNT(commands); each++) {
        const char *form = apr_pstrcat(pool, each->name, " ", each->arguments, NULL);
        ca_text_push(parts, apr_psprintf(pool, "  %-24s%s\n", form, each->meaning));
        ca_text_push(parts, ca_call_describe_options(each->name, pool));
    }
    ca_text_push(parts, "\nOptions, before or after the command:\n");
    ca_text_push(parts, ca_call_describe_options(NULL, pool));
    ca_text_push(parts, "\nExit status: 0 done, 1 failed or not stored, 2 wrong usage.");
    return apr_array_pstrcat(pool, parts, '\0');
}

static ca_exit tell(const ca_call *call, const char *key, const char *lead, const char *text)
{
    if (call->json)
        ca_output_json(json_pack("{ss}", key, text));
    else
        printf("%s%s\n", lead, text);
    return CA_EXIT_DONE;
}

static ca_exit run(const ca_call *call, const command *chosen)
{
    int count = call->arguments->nelts;
    if (count < chosen->fewest || count > chosen->most)
        return ca_output_error(call, CA_EXIT_USAGE, "too %s arguments; write: cachectl %s%s%s",
                               count < chosen->fewest ? "few" : "many", chosen->name,
                               *chosen->arguments ? " " : "", chosen->arguments);
    return chosen->run(call);
}

static ca_exit dispatch(const ca_call *call)
{
    if (ca_call_option(call, CA_OPTION_HELP) || ca_text_same(call->command, "help"))
        return tell(call, "help", "", help(call->pool));
    if (ca_call_option(call, CA_OPTION_VERSION))
        return tell(call, "version", "cachectl ", CA_VERSION);
    if (!call->command)
        return ca_output_error(call, CA_EXIT_USAGE, "no command was given; see cachectl --help");
    for (const command *each = commands; each < commands + CA_COUNT(commands); each++)
        if (strcmp(each->name, call->command) == 0)
            return run(call, each);
    return ca_output_error(call, CA_EXIT_USAGE, "there is no command %s; see cachectl --help",
                           call->command);
}

int main(int count, const char *const *words)
{
    apr_pool_t *pool = NULL;
    ca_call call;
    if (apr_initialize() != APR_SUCCESS || apr_pool_create(&pool, NULL) != APR_SUCCESS)
        return CA_EXIT_FAILED;
    const char *error = ca_call_parse(&call, count - 1, words + 1, pool);
    ca_exit result = error ? ca_output_error(&call, CA_EXIT_USAGE, "%s; see cachectl --help", error)
                           : dispatch(&call);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("cachectl: cannot write the output");
        result = CA_EXIT_FAILED;
    }
    apr_terminate();
    return (int)result;
}
