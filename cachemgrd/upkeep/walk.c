#include "cachemgrd/upkeep/walk.h"

#include <dirent.h>
#include <limits.h>

#include "core/file.h"

#define DEEPEST 32 /* more than any page's name needs */

struct ca_walk {
    int depth;
    DIR *folders[DEEPEST];
    size_t lengths[DEEPEST]; /* of each folder's path, with its slash */
    char path[PATH_MAX];
};

static void descend(ca_walk *walk, int descriptor, size_t length)
{
    DIR *folder = descriptor >= 0 && walk->depth < DEEPEST ? fdopendir(descriptor) : NULL;
    if (folder) {
        walk->folders[walk->depth] = folder;
        walk->lengths[walk->depth++] = length;
    } else if (descriptor >= 0) {
        close(descriptor);
    }
}

static void ascend(ca_walk *walk)
{
    closedir(walk->folders[--walk->depth]);
    if (!walk->depth)
        return;
    int parent = walk->depth - 1;
    walk->path[walk->lengths[walk->depth] - 1] = '\0';
    unlinkat(dirfd(walk->folders[parent]), walk->path + walk->lengths[parent], AT_REMOVEDIR);
}

static apr_status_t close_folders(void *data)
{
    for (ca_walk *walk = data; walk->depth;)
        closedir(walk->folders[--walk->depth]);
    return APR_SUCCESS;
}

ca_walk *ca_walk_start(const char *top, apr_pool_t *pool)
{
    ca_walk *walk = apr_pcalloc(pool, sizeof *walk);
    descend(walk, open(top, O_RDONLY | O_DIRECTORY | O_CLOEXEC), 0);
    apr_pool_cleanup_register(pool, walk, close_folders, apr_pool_cleanup_null);
    return walk;
}

static const char *visit(ca_walk *walk, DIR *folder, const struct dirent *entry)
{
    const char *name = entry->d_name;
    size_t start = walk->lengths[walk->depth - 1], end = start + strlen(name);
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || end + 2 > sizeof walk->path)
        return "";
    memcpy(walk->path + start, name, end - start + 1);
    int below = entry->d_type == DT_DIR || entry->d_type == DT_UNKNOWN
                    ? openat(dirfd(folder), name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC)
                    : -1;
    if (below < 0)
        return walk->path;
    walk->path[end] = '/';
    descend(walk, below, end + 1);
    return "";
}

const char *ca_walk_next(ca_walk *walk)
{
    if (!walk->depth)
        return NULL;
    DIR *folder = walk->folders[walk->depth - 1];
    const struct dirent *entry = readdir(folder);
    if (entry)
        return visit(walk, folder, entry);
    ascend(walk);
    return "";
}
