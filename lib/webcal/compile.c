#include "webcal/compile.h"

#include "core/file.h"
#include "core/lines.h"
#include "webcal/analysis.h"
#include "webcal/checker.h"
#include "webcal/tables.h"

static webcal_role role_of(const char *path)
{
    static const char *const extensions[WEBCAL_ROLE_COUNT] = {
        [WEBCAL_INITIALIZATION] = ".i", [WEBCAL_WHOLE] = ".wcl",      [WEBCAL_PLACEMENT] = ".pl",
        [WEBCAL_REMOVAL] = ".r",        [WEBCAL_PREFETCHING] = ".pr", [WEBCAL_MAINTENANCE] = ".m",
        [WEBCAL_COMMUNICATION] = ".c"};
    const char *extension = strrchr(path, '.');
    for (int role = 0; extension && role < WEBCAL_ROLE_COUNT; role++)
        if (strcasecmp(extension, extensions[role]) == 0)
            return (webcal_role)role;
    return WEBCAL_WHOLE;
}

bool ca_webcal_is_source(const char *path)
{
    const char *extension = strrchr(path, '.');
    return role_of(path) != WEBCAL_WHOLE || (extension && strcasecmp(extension, ".wcl") == 0);
}

/* Drops the byte-order mark, and ends every line with "\n". */
static const char *even_out(char *text)
{
    char *out = text;
    for (const char *in = text + (ca_text_starts(text, "\xef\xbb\xbf") ? 3 : 0); *in; in++)
        if (*in != '\r' || in[1] != '\n')
            *out++ = *in == '\r' ? '\n' : *in;
    *out = '\0';
    return text;
}

static webcal_node *parse_file(const ca_webcal_file *file, int order, webcal_report *report)
{
    webcal_source *source = apr_palloc(report->pool, sizeof *source);
    char *text = ca_lines_decode(file->data, file->size, report->pool);
    *source = (webcal_source){apr_pstrdup(report->pool, file->path), text ? even_out(text) : "",
                              role_of(file->path), order};
    if (!text)
        webcal_error(report, (webcal_place){source, 0, 0}, "save it as UTF-8",
                     "this is not a text file");
    return webcal_parse(source, report);
}

/* SQLite has the last word on each statement. */
static void try_queries(const ca_webcal_program *program, webcal_report *report)
{
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, report->pool);
    webcal_tables *tables = webcal_tables_open(program, NULL, NULL, pool);
    CA_EACH (const webcal_query *, query, program->queries)
        if (!webcal_tables_statement(tables, *query))
            webcal_error(report, (*query)->place, "simplify the statement",
                         "SQLite refuses this: %s", webcal_tables_error(tables));
    apr_pool_destroy(pool);
}

const ca_webcal_program *ca_webcal_compile(const ca_webcal_file *files, int count,
                                           const char **report, apr_pool_t *pool)
{
    webcal_report *remarks = webcal_report_make(pool);
    webcal_node *all = webcal_node_make(NODE_BLOCK, (webcal_place){0}, pool);
    for (int role = 0; role < WEBCAL_ROLE_COUNT; role++)
        for (int i = 0; i < count; i++)
            if (role_of(files[i].path) == (webcal_role)role)
                webcal_node_add(all, parse_file(&files[i], webcal_node_count(all), remarks), pool);
    bool is_complete = !remarks->errors;
    const ca_webcal_program *program = webcal_check_program(all, remarks);
    bool is_sound = !remarks->errors;
    if (is_complete) /* or else it would speak of what the parser had to skip */
        webcal_analyse_states(program, remarks);
    if (is_sound) {
        try_queries(program, remarks);
        webcal_analyse_forwarding(program, remarks);
        webcal_analyse_prefetches(program, remarks);
    }
    *report = webcal_report_text(remarks);
    return remarks->errors ? NULL : program;
}

static const char *read_file(const char *path, ca_webcal_file *file, apr_pool_t *pool)
{
    char *data = NULL;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    apr_status_t status = descriptor < 0 ? errno : APR_SUCCESS;
    if (descriptor >= 0) {
        status = ca_file_drain(descriptor, CA_WEBCAL_LARGEST_FILE, &data, &file->size, pool);
        close(descriptor);
    }
    file->path = path;
    file->data = data;
    if (status == EFBIG)
        return apr_psprintf(pool, "%s: error: a policy's file has %d KiB at most\n", path,
                            (int)(CA_WEBCAL_LARGEST_FILE / 1024));
    return status ? apr_psprintf(pool, "%s: error: %s\n", path, ca_file_error(status, pool)) : NULL;
}

const ca_webcal_program *ca_webcal_load(const apr_array_header_t *paths, const char **report,
                                        apr_pool_t *pool)
{
    ca_webcal_file files[CA_WEBCAL_MOST_FILES] = {0};
    if (paths->nelts > CA_WEBCAL_MOST_FILES) {
        *report =
            apr_psprintf(pool, "error: a program has %d files at most\n", CA_WEBCAL_MOST_FILES);
        return NULL;
    }
    for (int i = 0; i < paths->nelts; i++)
        if ((*report = read_file(APR_ARRAY_IDX(paths, i, const char *), &files[i], pool)))
            return NULL;
    return ca_webcal_compile(files, paths->nelts, report, pool);
}
