#include "simulate/log.h"

#include <sys/stat.h>

#include "simulate/source.h"

#define SAMPLE_LINES 100
#define FULL                                                                                       \
    "the trace has outgrown memory, or its limit of 100,000,000 requests; take a part of it"

typedef struct {
    char *text;
    bool damaged;
    int64_t number;
} line;

typedef struct {
    const char *path;
    int position;
    ca_source *source;
    int64_t lines;
    apr_array_header_t *sample; /* its first lines that are not empty */
    bool is_log;
    apr_time_t start;
} input;

static bool next_line(input *file, line *next)
{
    while ((next->text = ca_source_line(file->source, &next->damaged))) {
        next->number = ++file->lines;
        if (*next->text || next->damaged)
            return true;
    }
    return false;
}

/* Such lines must not pass for keys: each would differ from all others. */
static bool resembles_log(const char *text)
{
    return (strstr(text, "GET") && (strstr(text, " HTTP/") || strstr(text, "GET /"))) ||
           (*text == '[' && strstr(text, "] [")) || ca_text_starts(text, "{\"") ||
           ca_text_starts(text, "#Fields:");
}

/* Tells a log from a list of keys. NULL, or why it is neither. */
static const char *take_sample(input *file, apr_pool_t *pool)
{
    int damaged = 0, foreign = 0;
    file->lines = 0;
    file->source = ca_source_open(file->path, pool);
    file->sample = apr_array_make(pool, SAMPLE_LINES, sizeof(line));
    for (line next; file->sample->nelts < SAMPLE_LINES && next_line(file, &next);) {
        ca_access access;
        APR_ARRAY_PUSH(file->sample, line) =
            (line){apr_pstrdup(pool, next.text), next.damaged, next.number};
        damaged += next.damaged;
        foreign += resembles_log(next.text);
        if (!file->is_log && ca_access_parse(next.text, 1, &access)) {
            file->is_log = true;
            file->start = access.time;
        }
    }
    if (ca_source_error(file->source) || file->is_log)
        return ca_source_error(file->source);
    if (4 * damaged > file->sample->nelts)
        return "it is not text";
    return 2 * foreign > file->sample->nelts
               ? "it is a log, but not of the form common, combined or vhost_combined"
               : NULL;
}

/* False if the trace is full. */
static bool take_line(ca_trace *trace, const input *file, const line *next, ca_log_reading *reading,
                      apr_pool_t *pool)
{
    ca_access access;
    if (!next->damaged && !file->is_log)
        return ca_trace_add_key(trace, next->text);
    if (next->damaged || !ca_access_parse(next->text, CA_MAX(reading->duration_unit, 1), &access)) {
        if (!reading->odd++)
            reading->first_odd =
                apr_psprintf(pool, "line %" APR_INT64_T_FMT " of %s", next->number, file->path);
        return true;
    }
    reading->skipped += !ca_access_counts(&access);
    return !ca_access_counts(&access) || ca_trace_add_access(trace, &access);
}

static const char *take_lines(ca_trace *trace, input *file, ca_log_reading *reading,
                              apr_pool_t *pool)
{
    if (trace->request_count && file->sample->nelts && file->is_log != trace->has_sizes)
        return "logs and lists of keys cannot be mixed";
    CA_EACH (const line, first, file->sample)
        if (!take_line(trace, file, first, reading, pool))
            return FULL;
    for (line next; next_line(file, &next);)
        if (!take_line(trace, file, &next, reading, pool))
            return FULL;
    return ca_source_error(file->source);
}

/* A regular file is closed again until its turn, since there may be thousands. */
static const char *preview(input *file, apr_pool_t *pool)
{
    struct stat info;
    if (strcmp(file->path, "-") == 0 || stat(file->path, &info) != 0 || !S_ISREG(info.st_mode))
        return take_sample(file, pool);
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, pool);
    const char *error = apr_pstrdup(pool, take_sample(file, scratch));
    apr_pool_destroy(scratch);
    file->source = NULL;
    return error;
}

static const char *read_file(ca_trace *trace, input *file, ca_log_reading *reading,
                             apr_pool_t *pool)
{
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, pool);
    const char *error = file->source ? NULL : take_sample(file, scratch);
    error = apr_pstrdup(pool, error ? error : take_lines(trace, file, reading, pool));
    apr_pool_destroy(scratch);
    return error;
}

static int compare_starts(const void *one, const void *other)
{
    const input *first = one, *second = other;
    if (first->start != second->start)
        return first->start < second->start ? -1 : 1;
    return first->position - second->position;
}

static const char *blame(const input *file, const char *error, apr_pool_t *pool)
{
    return apr_psprintf(pool, "cannot read %s: %s", file->path, error);
}

const char *ca_log_read(ca_trace *trace, const apr_array_header_t *paths, ca_log_reading *reading,
                        apr_pool_t *pool)
{
    const char *error = NULL;
    apr_array_header_t *files = apr_array_make(pool, paths->nelts, sizeof(input));
    CA_EACH (const char *, path, paths) {
        input *file = apr_array_push(files);
        *file = (input){.path = *path, .position = files->nelts};
        if ((error = preview(file, pool)))
            return blame(file, error, pool);
    }
    qsort(files->elts, (size_t)files->nelts, sizeof(input), compare_starts);
    CA_EACH (input, file, files)
        if ((error = read_file(trace, file, reading, pool)))
            return blame(file, error, pool);
    return NULL;
}
