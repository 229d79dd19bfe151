/* Events a second through the WebCaL runtime, with a host that does nothing. */
#include <stdio.h>
#include <time.h>

#include "webcal/runtime.h"

#define EVENTS 300000
#define URLS 1000
#define TARGET 100000

static const struct {
    const char *name, *program;
    bool is_simple;
} cases[] = {
    {"a message, a filter and an assignment",
     "Int n; Event M = Receive HTTP_Request; M | M.Path != \"/\" -> n = n + 1;", true},
    {"a composite event and a transition",
     "Int n; Event M = Receive HTTP_Request; M && Every 1 s -> n = n + 1; n % 2 == 0 -> n = n + 1;",
     true},
    {"a multi-jump and a time-out",
     "FSM M [ Start { Event M = Receive HTTP_Request; M -> Jump(Start, Wait(M.URL)); }"
     " Wait(URL page) { After 5 s -> End; } ]",
     false},
    {"an insertion and a select",
     "Create Table T(Page URL Primary Key, Seen Date); Date d; Event M = Receive HTTP_Request;"
     "M -> ( d = Select Seen From T Where Page = M.URL; Insert Into T Values (M.URL, Now); )",
     false},
};

static ca_webcal_climate climate(void *context)
{
    (void)context;
    return (ca_webcal_climate){0};
}

/* 0 if the program does not run as it should. */
static double rate_of(const char *text, apr_pool_t *pool)
{
    const char *report = NULL, *urls[URLS];
    const ca_webcal_program *program =
        ca_webcal_compile(&(ca_webcal_file){"bench.wcl", text, strlen(text)}, 1, &report, pool);
    fputs(report, stderr);
    if (!program)
        return 0;
    for (int i = 0; i < URLS; i++)
        urls[i] = apr_psprintf(pool, "http://example.org/story/%d", i);
    ca_webcal_runtime *runtime =
        ca_webcal_start(program, &(ca_webcal_host){.climate = climate},
                        ca_webcal_documents_make(NULL, NULL, pool), NULL, 0, pool);
    clock_t start = clock();
    for (int i = 0; i < EVENTS; i++)
        ca_webcal_hear_request(runtime, &(ca_webcal_request){.url = urls[i % URLS], .sender = "v"},
                               i + 1);
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    ca_webcal_totals totals = ca_webcal_totals_of(runtime);
    return totals.faults || totals.actions < EVENTS ? 0 : EVENTS / seconds;
}

int main(void)
{
    apr_pool_t *pool = NULL;
    bool is_met = true;
    if (apr_initialize() != APR_SUCCESS || apr_pool_create(&pool, NULL) != APR_SUCCESS)
        return EXIT_FAILURE;
    printf("Requests a second of CPU time; the target for simple events is %d.\n", TARGET);
    for (size_t i = 0; i < CA_COUNT(cases); i++) {
        double rate = rate_of(cases[i].program, pool);
        printf("%12.0f  %s\n", rate, cases[i].name);
        is_met &= rate >= (cases[i].is_simple ? TARGET : 1);
    }
    apr_terminate();
    return is_met ? EXIT_SUCCESS : EXIT_FAILURE;
}
