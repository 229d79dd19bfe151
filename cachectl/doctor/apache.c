#include "cachectl/doctor/apache.h"

#include <signal.h>

#include <apr_portable.h>
#include <apr_thread_proc.h>

#include "core/file.h"

#define OUTPUT_LIMIT (16L << 20)
#define MODULE_FILE "/mod_cacheaware.so"
#define USUAL_FOLDERS "/usr/sbin:/usr/local/sbin:/usr/local/apache2/bin"

/* Debian's apache2 needs variables that only its apache2ctl sets; elsewhere httpd stands alone. */
static const char *find_program(apr_pool_t *pool)
{
    static const char *const names[] = {"apache2ctl", "httpd", "apachectl", "apache2"};
    apr_array_header_t *folders =
        ca_text_split(apr_pstrcat(pool, USUAL_FOLDERS ":", getenv("PATH"), NULL), ":", pool);
    for (size_t i = 0; i < CA_COUNT(names); i++)
        CA_EACH (const char *, folder, folders) {
            const char *path = apr_pstrcat(pool, *folder, "/", names[i], NULL);
            if (*path == '/' && access(path, X_OK) == 0)
                return path;
        }
    return NULL;
}

/* Whether it succeeded. `output` gets both of its streams. */
static bool run(const char *const *words, char **output, apr_pool_t *pool)
{
    apr_file_t *reading = NULL, *writing = NULL;
    apr_procattr_t *attributes = NULL;
    apr_proc_t process;
    int descriptor = -1, code = 0;
    apr_exit_why_e why = APR_PROC_SIGNAL;
    size_t size = 0;
    if (apr_file_pipe_create(&reading, &writing, pool) || apr_procattr_create(&attributes, pool) ||
        apr_procattr_cmdtype_set(attributes, APR_PROGRAM_ENV) ||
        apr_procattr_child_out_set(attributes, writing, NULL) ||
        apr_procattr_child_err_set(attributes, writing, NULL) ||
        apr_proc_create(&process, *words, words, NULL, attributes, pool))
        return false;
    apr_file_close(writing);
    apr_os_file_get(&descriptor, reading);
    apr_status_t status = ca_file_drain(descriptor, OUTPUT_LIMIT, output, &size, pool);
    apr_file_close(reading);
    apr_proc_wait(&process, &code, &why, APR_WAIT);
    return status == APR_SUCCESS && why == APR_PROC_EXIT && code == 0;
}

static const char *after(const char *line, const char *start)
{
    return ca_text_starts(line, start) ? line + strlen(start) : NULL;
}

/* mod_cacheaware/dump.c writes these. */
static void read_host(ca_apache *apache, const char *line)
{
    const char *value = after(line, "host: ");
    if (value)
        APR_ARRAY_PUSH(apache->hosts, ca_apache_host) = (ca_apache_host){value, "", "", false};
    if (!apache->hosts->nelts)
        return;
    ca_apache_host *host = &APR_ARRAY_IDX(apache->hosts, apache->hosts->nelts - 1, ca_apache_host);
    if ((value = after(line, "root: ")))
        host->root = value;
    if ((value = after(line, "documents: ")))
        host->documents = value;
    host->enabled |= strcmp(line, "use: On") == 0;
}

static void read_line(ca_apache *apache, const char *line, apr_pool_t *pool)
{
    const char *module_end = strstr(line, "_module ("), *id = strstr(line, " id=");
    const char *pid_file = after(line, "PidFile: \"");
    if (after(line, "CacheAware "))
        read_host(apache, after(line, "CacheAware "));
    else if (module_end)
        apr_table_setn(apache->modules, apr_pstrndup(pool, line, (size_t)(module_end - line)), "");
    else if (after(line, "User: ") && id && !strstr(line, "not_used"))
        apache->user = apr_atoi64(id + strlen(" id="));
    else if (pid_file)
        apache->pid_file = apr_pstrndup(pool, pid_file, strcspn(pid_file, "\""));
}

ca_apache ca_apache_ask(const char *config, apr_pool_t *pool)
{
    ca_apache apache = {.program = find_program(pool),
                        .modules = apr_table_make(pool, 64),
                        .user = -1,
                        .hosts = apr_array_make(pool, 4, sizeof(ca_apache_host))};
    const char *words[] = {apache.program,
                           "-t",
                           "-DDUMP_MODULES",
                           "-DDUMP_RUN_CFG",
                           "-DDUMP_CACHEAWARE",
                           config ? "-f" : NULL,
                           config,
                           NULL};
    char *output = NULL;
    if (!apache.program)
        return apache;
    bool accepted = run(words, &output, pool);
    apr_array_header_t *lines = ca_text_split(output, "\n", pool);
    if (!accepted)
        apache.error = lines->nelts ? apr_array_pstrcat(pool, lines, ' ') : "it did not run";
    else
        CA_EACH (const char *, line, lines)
            read_line(&apache, *line, pool);
    return apache;
}

ca_apache_state ca_apache_look(const ca_apache *apache, apr_pool_t *pool)
{
    char *text = NULL;
    size_t size = 0;
    apr_status_t status = apache->pid_file
                              ? ca_file_read(apache->pid_file, OUTPUT_LIMIT, &text, &size, pool)
                              : EINVAL;
    int64_t process = status == APR_SUCCESS ? apr_atoi64(text) : 0;
    if (status == ENOENT || (process > 0 && kill((pid_t)process, 0) != 0 && errno == ESRCH))
        return CA_APACHE_STOPPED;
    const char *maps = apr_psprintf(pool, "/proc/%ld/maps", (long)process);
    if (ca_file_read(maps, OUTPUT_LIMIT, &text, &size, pool) != APR_SUCCESS)
        return CA_APACHE_UNKNOWN;
    if (strstr(text, MODULE_FILE " (deleted)"))
        return CA_APACHE_OLD_MODULE;
    return strstr(text, MODULE_FILE) ? CA_APACHE_WITH_MODULE : CA_APACHE_WITHOUT_MODULE;
}

bool ca_apache_has(const ca_apache *apache, const char *name)
{
    return apr_table_get(apache->modules, name) != NULL;
}
