#include "cachectl/push/parcel.h"

#include <apr_hash.h>

#include "cachectl/input.h"
#include "core/file.h"
#include "warehouse/reference.h"

#define SYSTEM_TYPES "/etc/mime.types"
#define INDEX "index.html"

typedef struct {
    apr_array_header_t *parcels;
    apr_array_header_t *folders; /* of ca_parcel, still to be read */
    apr_hash_t *types;
    apr_pool_t *pool;
} gathering;

static void add_types(apr_hash_t *types, const apr_array_header_t *lines, apr_pool_t *pool)
{
    CA_EACH (const char *, line, lines) {
        apr_array_header_t *words = ca_text_split(**line == '#' ? "" : *line, " \t", pool);
        for (int i = 1; i < words->nelts; i++)
            apr_hash_set(types, APR_ARRAY_IDX(words, i, const char *), APR_HASH_KEY_STRING,
                         APR_ARRAY_IDX(words, 0, const char *));
    }
}

/* A site's commonest types do not depend on the system's list. */
static apr_hash_t *read_types(apr_pool_t *pool)
{
    static const char common[] = "text/html html htm;text/css css;text/javascript js mjs;"
                                 "text/plain txt;application/json json;image/svg+xml svg;"
                                 "image/png png;image/jpeg jpg jpeg;image/gif gif;video/mp4 mp4";
    apr_hash_t *types = apr_hash_make(pool);
    apr_array_header_t *lines = NULL;
    ca_input input;
    if (!ca_input_read(SYSTEM_TYPES, &input, pool) && !ca_input_lines(input, &lines, pool))
        add_types(types, lines, pool);
    add_types(types, ca_text_split(common, ";", pool), pool);
    return types;
}

static void add_file(gathering *work, const char *path, const char *url)
{
    const char *dot = strrchr(path, '.');
    const char *type =
        dot ? apr_hash_get(work->types, ca_text_lower(dot + 1, work->pool), APR_HASH_KEY_STRING)
            : NULL;
    APR_ARRAY_PUSH(work->parcels, ca_parcel) =
        (ca_parcel){path, url, type ? type : "application/octet-stream"};
}

/* The bytes that would mean something else in a link; resolving it escapes the rest. */
static const char *as_link(const char *name, apr_pool_t *pool)
{
    char *link = apr_palloc(pool, 3 * strlen(name) + sizeof "./"), *out = stpcpy(link, "./");
    for (; *name; name++)
        out += apr_snprintf(out, 4, strchr("%?#\\ \t\r\n", *name) ? "%%%02X" : "%c",
                            (unsigned char)*name);
    return link;
}

/* Hidden files are seldom meant for the public, and a link to a folder may lead in a circle. */
static const char *add_entry(gathering *work, const ca_parcel *folder, const char *name)
{
    struct stat info;
    const char *path = apr_pstrcat(work->pool, folder->path, "/", name, NULL);
    const char *url = ca_reference_resolve(as_link(name, work->pool), folder->url, work->pool);
    if (*name == '.' && strcmp(name, ".well-known") != 0)
        return NULL;
    if (!url)
        return apr_psprintf(work->pool, "the URL of %s would be too long", path);
    if (lstat(path, &info) == 0 && S_ISDIR(info.st_mode)) {
        APR_ARRAY_PUSH(work->folders, ca_parcel) =
            (ca_parcel){path, apr_pstrcat(work->pool, url, "/", NULL), NULL};
        return NULL;
    }
    add_file(work, path, url);
    if (strcmp(name, INDEX) == 0)
        add_file(work, path, folder->url);
    return NULL;
}

static const char *read_folder(gathering *work, ca_parcel folder)
{
    const char *error = NULL;
    if (access(folder.path, R_OK | X_OK) != 0)
        return apr_psprintf(work->pool, "cannot read %s: %s", folder.path,
                            ca_file_error(errno, work->pool));
    apr_array_header_t *names = ca_file_list(folder.path, work->pool);
    CA_EACH (const char *, name, names)
        error = error ? error : add_entry(work, &folder, *name);
    return error;
}

const char *ca_parcel_gather(apr_array_header_t *parcels, const char *path, const char *url)
{
    apr_pool_t *pool = parcels->pool;
    gathering work = {parcels, apr_array_make(pool, 4, sizeof(ca_parcel)), read_types(pool), pool};
    struct stat info;
    const char *error = NULL;
    if (stat(path, &info) != 0)
        return apr_psprintf(pool, "cannot read %s: %s", path, ca_file_error(errno, pool));
    if (!S_ISDIR(info.st_mode)) {
        add_file(&work, path, url);
        return NULL;
    }
    if (strchr(url, '?'))
        return "a folder's URL cannot have a query";
    APR_ARRAY_PUSH(work.folders, ca_parcel) =
        (ca_parcel){path, apr_pstrcat(pool, url, ca_text_ends(url, "/") ? "" : "/", NULL), NULL};
    for (int i = 0; i < work.folders->nelts && !error; i++)
        error = read_folder(&work, APR_ARRAY_IDX(work.folders, i, ca_parcel));
    return error || parcels->nelts ? error : apr_psprintf(pool, "%s holds no file to push", path);
}
