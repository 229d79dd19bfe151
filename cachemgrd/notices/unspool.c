#include "cachemgrd/notices/unspool.h"

#include <poll.h>
#include <stdio.h>

#include "cachemgrd/watch.h"
#include "core/file.h"
#include "core/lines.h"
#include "core/spool.h"

#define FILE_LIMIT (64L << 20)
#define TICK_MILLISECONDS 250
#define UNWRITTEN_SECONDS 5

typedef struct {
    const ca_effect *effect;
    int watch;
} unspooler;

/* False if told to stop first. The file then stays, and is read again from its start. */
static bool apply_lines(const ca_effect *effect, const ca_worker *worker,
                        const apr_array_header_t *lines, const char *file, apr_pool_t *pool)
{
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, pool);
    for (int i = 0; i < lines->nelts; apr_pool_clear(scratch)) {
        const char *line = APR_ARRAY_IDX(lines, i, const char *);
        const char *source = apr_psprintf(scratch, "%s, line %d", file, i + 1);
        if (ca_worker_must_stop(worker))
            return false;
        if (!*line || *line == '#' ||
            ca_effect_apply(effect, line, strlen(line), source, scratch) == APR_SUCCESS)
            i++;
        else
            ca_worker_pause(worker);
    }
    return true;
}

/* Under a draft's name it is out of the way, and there for an hour for whoever looks into it. */
static void set_aside(const ca_effect *effect, const char *path, const char *file,
                      const char *cause, apr_pool_t *pool)
{
    const char *name = strrchr(path, '/') + 1;
    const char *aside = apr_psprintf(pool, "%.*s.bad-%" APR_TIME_T_FMT "-%.200s",
                                     (int)(name - path), path, apr_time_now(), name);
    if (rename(path, aside) == 0)
        ca_effect_refuse(effect, apr_pstrcat(pool, "file ", file, NULL), cause);
}

/* A sender that writes in place, without a draft, leaves an empty file for a moment. */
static bool is_unwritten(const char *path)
{
    struct stat info;
    return lstat(path, &info) == 0 &&
           llabs(apr_time_sec(apr_time_now()) - info.st_ctime) < UNWRITTEN_SECONDS;
}

static void take_file(const ca_effect *effect, const ca_worker *worker, const char *path,
                      apr_pool_t *pool)
{
    char *data = NULL;
    size_t size = 0;
    const char *file = ca_text_printable(path + strlen(effect->root->path) + 1, pool);
    apr_status_t status = ca_file_read(path, FILE_LIMIT, &data, &size, pool);
    if (status == EMFILE || status == ENFILE || (!status && !size && is_unwritten(path)))
        return;
    apr_array_header_t *lines = status ? NULL : ca_lines_split(data, size, pool);
    if (status)
        set_aside(effect, path, file,
                  apr_psprintf(pool, "%s; send a regular file of up to %ld MiB, with mode 0640",
                               ca_file_error(status, pool), FILE_LIMIT >> 20),
                  pool);
    else if (!lines)
        set_aside(effect, path, file, "it is not text; write a notice a line, in UTF-8", pool);
    else if (apply_lines(effect, worker, lines, file, pool))
        unlink(path);
}

static void unspool(ca_worker *worker, void *context, apr_pool_t *pool)
{
    const unspooler *self = context;
    const ca_root *root = self->effect->root;
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, pool);
    ca_watch_renew(self->watch, ca_root_file(root, "spool", pool));
    ca_watch_clear(self->watch);
    apr_array_header_t *paths = ca_spool_waiting(root->path, pool);
    CA_EACH (const char *, path, paths) {
        if (ca_worker_must_stop(worker))
            return;
        take_file(self->effect, worker, *path, scratch);
        apr_pool_clear(scratch);
    }
    poll(&(struct pollfd){.fd = self->watch, .events = POLLIN}, 1, TICK_MILLISECONDS);
}

ca_worker *ca_unspool_start(const ca_effect *effect, apr_pool_t *pool)
{
    unspooler *self = apr_palloc(pool, sizeof *self);
    *self = (unspooler){effect, ca_watch_open()};
    return ca_worker_start(unspool, self, pool);
}
