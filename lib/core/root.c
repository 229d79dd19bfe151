#include "core/root.h"

#include <grp.h>

#include <apr_escape.h>
#include <apr_general.h>

#include "core/file.h"
#include "core/lock.h"

#define SECRET_BYTES ((size_t)32)

apr_status_t ca_root_make(ca_root *root, const char *path, apr_pool_t *pool)
{
    root->path = apr_pstrdup(pool, path);
    root->index = ca_index_make(root->path, pool);
    return root->index ? APR_SUCCESS : ENOMEM;
}

static apr_status_t make_folder(const char *path, mode_t mode)
{
    if (mkdir(path, mode) != 0)
        return errno == EEXIST ? APR_SUCCESS : errno;
    return chmod(path, mode) == 0 ? APR_SUCCESS : errno;
}

/* Applications that run as another user join the root's group, to write pages and notices. */
apr_status_t ca_root_prepare(const char *path, apr_pool_t *pool)
{
    static const struct {
        const char *name;
        mode_t mode;
    } folders[] = {{"", 0750}, {"/pages", 02770}, {"/spool", 02770}, {"/journal", 0700}};
    apr_status_t status = APR_SUCCESS;
    for (size_t i = 0; i < CA_COUNT(folders) && status == APR_SUCCESS; i++)
        status = make_folder(apr_pstrcat(pool, path, folders[i].name, NULL), folders[i].mode);
    return status;
}

const char *ca_root_file(const ca_root *root, const char *name, apr_pool_t *pool)
{
    return apr_pstrcat(pool, root->path, "/", name, NULL);
}

apr_status_t ca_root_become_owner(const char *path)
{
    struct stat info;
    if (geteuid() != 0 || stat(path, &info) != 0 || info.st_uid == 0)
        return APR_SUCCESS;
    bool done = setgroups(0, NULL) == 0 && setgid(info.st_gid) == 0 && setuid(info.st_uid) == 0;
    return done ? APR_SUCCESS : errno;
}

static const char *read_secret(const char *path, apr_pool_t *pool)
{
    char *secret = NULL;
    size_t size = 0;
    bool valid = ca_file_read(path, 2 * SECRET_BYTES, &secret, &size, pool) == APR_SUCCESS &&
                 strspn(secret, "0123456789abcdef") == 2 * SECRET_BYTES;
    return valid ? secret : NULL;
}

const char *ca_root_secret(const ca_root *root, apr_pool_t *pool)
{
    const char *path = ca_root_file(root, "secret", pool), *secret = read_secret(path, pool);
    unsigned char bytes[SECRET_BYTES];
    ca_lock lock;
    if (secret || ca_lock_take(&lock, root->path, CA_LOCK_SETUP, 0, CA_LOCK_PATIENCE))
        return secret;
    if (!read_secret(path, pool) && apr_generate_random_bytes(bytes, sizeof bytes) == APR_SUCCESS)
        ca_file_replace(path, apr_pescape_hex(pool, bytes, sizeof bytes, 0), 0600, pool);
    ca_lock_release(&lock);
    return read_secret(path, pool);
}
