#include "core/space.h"

#include <sys/statvfs.h>

static void consider(ca_space *space, const char *limit, double free, double total)
{
    if (total > 0 && 100 * free / total < space->percent)
        *space = (ca_space){CA_MAX(0, 100 * free / total), limit};
}

/* As df counts it: blocks reserved for the superuser are neither free nor part of the whole. */
static ca_space disk_free(const ca_root *root, int64_t more_bytes)
{
    ca_space space = {100, "bytes"};
    struct statvfs disk;
    if (statvfs(root->path, &disk) != 0 || !disk.f_frsize)
        return space;
    consider(&space, "bytes", (double)disk.f_bavail - (double)more_bytes / (double)disk.f_frsize,
             (double)(disk.f_blocks - disk.f_bfree + disk.f_bavail));
    consider(&space, "inodes", (double)disk.f_favail, (double)disk.f_files);
    return space;
}

static double quota_left(const ca_root *root, const ca_settings *settings)
{
    return (double)settings->quota - (double)ca_index_gauge(root->index, CA_GAUGE_BYTES);
}

ca_space ca_space_free(const ca_root *root, const ca_settings *settings)
{
    ca_space space = disk_free(root, 0);
    consider(&space, "quota", quota_left(root, settings), (double)settings->quota);
    return space;
}

bool ca_space_allows(const ca_root *root, const ca_settings *settings, int64_t bytes)
{
    if (settings->quota && (double)bytes > quota_left(root, settings))
        return false;
    return disk_free(root, bytes).percent >= (double)settings->min_free / 2;
}
