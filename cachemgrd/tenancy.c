#include "cachemgrd/tenancy.h"

#include <limits.h>
#include <sys/file.h>

#include "cachemgrd/log.h"
#include "core/file.h"
#include "core/root.h"

static apr_status_t lock_folder(ca_tenancy *tenancy)
{
    int descriptor = open(tenancy->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        apr_status_t status = errno;
        close(descriptor);
        return status;
    }
    if (tenancy->descriptor >= 0)
        close(tenancy->descriptor);
    tenancy->descriptor = descriptor;
    return APR_SUCCESS;
}

static void make_parents(const char *path, apr_pool_t *pool)
{
    char *folder = apr_pstrdup(pool, path);
    for (char *at = folder + 1; (at = strchr(at, '/')) && at[strspn(at, "/")]; *at++ = '/') {
        *at = '\0';
        if (mkdir(folder, 0755) == 0)
            chmod(folder, 0755);
    }
}

static apr_status_t set_up(ca_tenancy *tenancy, const char *path, apr_pool_t *pool)
{
    apr_status_t status = ca_root_become_owner(path);
    if (status != APR_SUCCESS)
        return status;
    make_parents(path, pool);
    status = ca_root_prepare(path, pool);
    bool can_wait = (status == ENOSPC || status == EDQUOT) && access(path, F_OK) == 0;
    if (status != APR_SUCCESS && !can_wait) /* each tick makes the folders that are missing */
        return status;
    tenancy->path = realpath(path, apr_palloc(pool, PATH_MAX));
    if (!tenancy->path || access(tenancy->path, W_OK) != 0)
        return errno;
    return lock_folder(tenancy);
}

const char *ca_tenancy_begin(ca_tenancy *tenancy, const char *path, apr_pool_t *pool)
{
    *tenancy = (ca_tenancy){NULL, -1};
    apr_status_t status = set_up(tenancy, path, pool);
    if (status == EWOULDBLOCK)
        return apr_psprintf(pool, "another cachemgrd is running on %s; stop it first", path);
    if (status != APR_SUCCESS)
        return apr_psprintf(pool, "cannot use %s: %s; it must be a folder that Apache's user owns",
                            path, ca_file_error(status, pool));
    if (geteuid() == 0)
        ca_log("%s belongs to root, so Apache cannot use it; give it to Apache's user with "
               "chown -R, and start again",
               path);
    return NULL;
}

/* systemd's sandbox lets the daemon write to the folder that it started with, and to no new one. */
static bool is_shut_out(const char *path)
{
    return (access(path, W_OK) != 0 && errno == EROFS) ||
           (mkdir(path, 0750) != 0 && errno == EROFS);
}

const char *ca_tenancy_renew(ca_tenancy *tenancy)
{
    struct stat held, named;
    bool exists = stat(tenancy->path, &named) == 0;
    if (fstat(tenancy->descriptor, &held) != 0 ||
        (exists && held.st_ino == named.st_ino && held.st_dev == named.st_dev))
        return NULL;
    if (is_shut_out(tenancy->path))
        return "the root was deleted, and its place is read-only to this process; start it again";
    if (exists && lock_folder(tenancy) == EWOULDBLOCK)
        return "the root was replaced, and another cachemgrd runs on the new one";
    return NULL;
}
