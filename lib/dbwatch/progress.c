#include "dbwatch/progress.h"

#include "core/file.h"
#include "core/hash.h"

#define VERSION_LINE "version 1\n"
#define SIZE_LIMIT 8192

#define NUMBERS(X)                                                                                 \
    X("offset", position.offset)                                                                   \
    X("born", position.born)                                                                       \
    X("mark", position.mark)                                                                       \
    X("checksum", position.checksum)                                                               \
    X("fingerprint", fingerprint)                                                                  \
    X("probed", probed)
#define TEXTS(X) X("database", database) X("problem", problem) X("file", position.file)

const char *ca_progress_mode_name(ca_mode mode)
{
    return mode == CA_MODE_BINLOG ? "binlog" : mode == CA_MODE_PROBE ? "probe" : "disconnected";
}

static const char *seal(const char *text, size_t size, apr_pool_t *pool)
{
    return apr_psprintf(pool, "crc %08lx\n", (long)ca_hash_checksum(0, text, size));
}

const char *ca_progress_format(const ca_progress *progress, apr_pool_t *pool)
{
    const char *text =
        apr_psprintf(pool, VERSION_LINE "mode %s\n", ca_progress_mode_name(progress->mode));
#define X(name, field) text = apr_psprintf(pool, "%s" name " %s\n", text, progress->field);
    TEXTS(X)
#undef X
#define X(name, field)                                                                             \
    text = apr_psprintf(pool, "%s" name " %" APR_UINT64_T_FMT "\n", text, progress->field);
    NUMBERS(X)
#undef X
    return apr_pstrcat(pool, text, seal(text, strlen(text), pool), NULL);
}

static const char *value_of(const char *text, const char *name, apr_pool_t *pool)
{
    const char *lead = apr_pstrcat(pool, "\n", name, " ", NULL), *value = strstr(text, lead);
    value = value ? value + strlen(lead) : "";
    return apr_pstrndup(pool, value, strcspn(value, "\n"));
}

bool ca_progress_parse(ca_progress *progress, const char *text, apr_pool_t *pool)
{
    const char *last = strstr(text, "\ncrc ");
    *progress = (ca_progress){0};
    if (!ca_text_starts(text, VERSION_LINE) || !last ||
        strcmp(last + 1, seal(text, (size_t)(last + 1 - text), pool)) != 0)
        return false;
    for (ca_mode mode = 0; mode <= CA_MODE_PROBE; mode++)
        if (strcmp(value_of(text, "mode", pool), ca_progress_mode_name(mode)) == 0)
            progress->mode = mode;
#define X(name, field)                                                                             \
    apr_cpystrn(progress->field, value_of(text, name, pool), sizeof progress->field);
    TEXTS(X)
#undef X
#define X(name, field) progress->field = strtoull(value_of(text, name, pool), NULL, 10);
    NUMBERS(X)
#undef X
    return true;
}

apr_status_t ca_progress_load(ca_progress *progress, const ca_root *root, apr_pool_t *pool)
{
    char *text = NULL;
    size_t size = 0;
    *progress = (ca_progress){0};
    apr_status_t status =
        ca_file_read(ca_root_file(root, CA_PROGRESS_FILE, pool), SIZE_LIMIT, &text, &size, pool);
    if (status != APR_SUCCESS)
        return status;
    return ca_progress_parse(progress, text, pool) ? APR_SUCCESS : EINVAL;
}

/* A file's name ends in its number, which may outgrow its six digits. */
int ca_position_compare(const ca_position *one, const ca_position *other)
{
    size_t length = strlen(one->file), other_length = strlen(other->file);
    int order =
        length == other_length ? strcmp(one->file, other->file) : (length < other_length ? -1 : 1);
    return order ? order : (one->offset > other->offset) - (one->offset < other->offset);
}
