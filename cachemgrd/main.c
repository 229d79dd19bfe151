/* cachemgrd, the cache manager: docs/daemon.md. */
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>

#include <apr_general.h>

#include "cachemgrd/log.h"
#include "cachemgrd/loop.h"
#include "core/version.h"

#define EXIT_USAGE 2
#define LARGE_BLOCK (128 * 1024)
#define MOST_SPARE_BYTES (512UL * 1024)

static int refuse(const char *error, int status)
{
    (void)fprintf(stderr, "cachemgrd: %s\n", error);
    return status;
}

static int print(const char *text)
{
    return fputs(text, stdout) < 0 || fflush(stdout) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static const char *describe(const ca_configuration *configuration, apr_pool_t *pool)
{
    const ca_settings *settings = &configuration->settings;
    const char *text = "";
#define X(name, ...)                                                                               \
    text = apr_psprintf(pool, "%s" #name " %" APR_INT64_T_FMT "\n", text, settings->name);
    CA_SETTINGS(X)
#undef X
    return apr_pstrcat(pool, text, ca_duties_describe(configuration->duties, pool), NULL);
}

static int run(int count, char *const *words, apr_pool_t *pool)
{
    ca_options options;
    ca_configuration configuration;
    const char *error = ca_options_parse(&options, count, words, pool);
    if (error)
        return refuse(apr_pstrcat(pool, error, "\nSee cachemgrd --help.", NULL), EXIT_USAGE);
    if (options.help || options.version)
        return print(options.help ? ca_options_help(pool) : "cachemgrd " CA_VERSION "\n");
    if ((error = ca_options_load(&options, &configuration, pool, pool)))
        return refuse(error, EXIT_USAGE);
    if (options.check)
        return print(describe(&configuration, pool));
    error = ca_loop_run(&options, &configuration, pool);
    return error ? refuse(error, EXIT_FAILURE) : EXIT_SUCCESS;
}

/* Otherwise malloc and APR keep whatever the busiest moment needed. */
static void return_spare_memory(apr_pool_t *pool)
{
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
    apr_allocator_max_free_set(apr_pool_allocator_get(pool), MOST_SPARE_BYTES);
}

int main(int count, char **words)
{
    apr_pool_t *pool = NULL;
    if (apr_initialize() != APR_SUCCESS ||
        apr_pool_create_ex(&pool, NULL, ca_log_exhaustion, NULL) != APR_SUCCESS)
        return refuse("cannot start APR", EXIT_FAILURE);
    return_spare_memory(pool);
    umask(S_IRWXO);
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    int status = run(count, words, pool);
    apr_terminate();
    return status;
}
