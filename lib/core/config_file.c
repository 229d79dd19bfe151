#include "core/config_file.h"

#include "core/config_line.h"
#include "core/file.h"
#include "core/lines.h"

#define SIZE_LIMIT (1024 * 1024L)
#define DEPTH_LIMIT 8

typedef struct {
    ca_config_reader *reader;
    void *context;
    apr_pool_t *pool;
    int depth;
} reading;

static const char *load(const char *path, apr_array_header_t **lines, apr_pool_t *pool)
{
    char *data = NULL;
    size_t size = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    apr_status_t status =
        descriptor < 0 ? errno : ca_file_drain(descriptor, SIZE_LIMIT, &data, &size, pool);
    if (descriptor >= 0)
        close(descriptor);
    if (status != APR_SUCCESS)
        return apr_psprintf(pool, "cannot read %s: %s", path, ca_file_error(status, pool));
    if (!(*lines = ca_lines_split(data, size, pool)))
        return apr_psprintf(pool, "%s, line 1: this is not a text file; save it as UTF-8", path);
    return NULL;
}

static const char *find_included(const reading *self, const char *text, const char *file,
                                 const char **path)
{
    ca_config_line line;
    const char *error = ca_config_line_split(&line, text, file, self->pool);
    if (error || line.count != 1)
        return error ? error : "include takes one FILE, in quotes if it has spaces";
    if (self->depth == DEPTH_LIMIT)
        return "files include each other more than " APR_STRINGIFY(DEPTH_LIMIT) " deep";
    *path = ca_config_line_path(&line, line.words[0]);
    return NULL;
}

// NOLINTNEXTLINE(misc-no-recursion): DEPTH_LIMIT bounds it
static const char *read_lines(reading self, const char *file, const apr_array_header_t *lines)
{
    self.depth++;
    for (int i = 0; i < lines->nelts; i++) {
        const char *text = APR_ARRAY_IDX(lines, i, const char *), *path = NULL, *error = NULL;
        const char *name = ca_config_line_name(text, self.pool);
        apr_array_header_t *included = NULL;
        if (name && !ca_config_same_name(name, "include"))
            error = self.reader(self.context, text, file, self.pool);
        else if (name && !(error = find_included(&self, text, file, &path)))
            error = load(path, &included, self.pool);
        if (error)
            return apr_psprintf(self.pool, "%s, line %d: %s", file, i + 1, error);
        if (included && (error = read_lines(self, path, included)))
            return error;
    }
    return NULL;
}

const char *ca_config_file_read(const char *path, ca_config_reader *reader, void *context,
                                apr_pool_t *pool)
{
    apr_array_header_t *lines = NULL;
    const char *error = load(path, &lines, pool);
    return lines ? read_lines((reading){reader, context, pool, 0}, path, lines) : error;
}
