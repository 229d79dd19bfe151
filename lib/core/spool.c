#include "core/spool.h"

#include <stdatomic.h>
#include <stdio.h>

#include <apr_time.h>

#include "core/file.h"

#define ABANDONED_SECONDS 3600

apr_status_t ca_spool_send(const char *root, const char *notices, apr_pool_t *pool)
{
    static atomic_uint sent; /* two threads may send in one microsecond */
    const char *name =
        apr_psprintf(pool, "%" APR_TIME_T_FMT "-%d-%u", apr_time_now(), getpid(), sent++);
    const char *draft = apr_pstrcat(pool, root, "/spool/.", name, NULL);
    apr_status_t status = ca_file_write(draft, notices, strlen(notices), 0640);
    if (status == APR_SUCCESS && (chmod(draft, 0640) != 0 ||
                                  rename(draft, apr_pstrcat(pool, root, "/spool/", name, NULL)))) {
        status = errno;
        unlink(draft);
    }
    return status;
}

apr_array_header_t *ca_spool_waiting(const char *root, apr_pool_t *pool)
{
    const char *folder = apr_pstrcat(pool, root, "/spool/", NULL);
    apr_array_header_t *names = ca_file_list(folder, pool), *paths = ca_text_list(pool);
    CA_EACH (const char *, name, names) {
        struct stat info;
        const char *path = apr_pstrcat(pool, folder, *name, NULL);
        if (**name != '.')
            ca_text_push(paths, path);
        else if (lstat(path, &info) == 0 &&
                 info.st_mtime < apr_time_sec(apr_time_now()) - ABANDONED_SECONDS)
            unlink(path);
    }
    return paths;
}
