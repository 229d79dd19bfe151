#include "core/file.h"

#include <dirent.h>
#include <stdio.h>

#include "core/hash.h"

#define PIPE_CHUNK 65536

apr_status_t ca_file_open(const char *path, int *descriptor, struct stat *info)
{
    *descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (*descriptor < 0)
        return errno;
    if (fstat(*descriptor, info) == 0 && S_ISREG(info->st_mode))
        return APR_SUCCESS;
    close(*descriptor);
    return EINVAL;
}

apr_status_t ca_file_drain(int descriptor, size_t limit, char **data, size_t *size,
                           apr_pool_t *pool)
{
    struct stat info;
    if (fstat(descriptor, &info) != 0)
        return errno;
    size_t room = S_ISREG(info.st_mode) ? (size_t)info.st_size : CA_MIN(PIPE_CHUNK, limit);
    if (room > limit)
        return EFBIG;
    *data = apr_palloc(pool, ++room);
    for (*size = 0;;) {
        ssize_t count = read(descriptor, *data + *size, room - *size);
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return errno;
        *size += (size_t)CA_MAX(count, 0);
        if (*size > limit)
            return EFBIG;
        if (*size == room) {
            room *= 2;
            *data = memcpy(apr_palloc(pool, room), *data, *size);
        }
    }
    (*data)[*size] = '\0';
    return APR_SUCCESS;
}

apr_status_t ca_file_read(const char *path, size_t limit, char **data, size_t *size,
                          apr_pool_t *pool)
{
    int descriptor = -1;
    struct stat info;
    apr_status_t status = ca_file_open(path, &descriptor, &info);
    if (status != APR_SUCCESS)
        return status;
    status = ca_file_drain(descriptor, limit, data, size, pool);
    close(descriptor);
    return status;
}

apr_status_t ca_file_put(int descriptor, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, (const char *)data + done, size - done);
        if (count < 0 && errno != EINTR)
            return errno;
        done += (size_t)CA_MAX(count, 0);
    }
    return APR_SUCCESS;
}

apr_status_t ca_file_write(const char *path, const void *data, size_t size, mode_t mode)
{
    const int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    int descriptor = open(path, flags, mode);
    if (descriptor < 0 && errno == EEXIST && unlink(path) == 0)
        descriptor = open(path, flags, mode);
    if (descriptor < 0)
        return errno;
    apr_status_t status = ca_file_put(descriptor, data, size);
    if (close(descriptor) != 0 && status == APR_SUCCESS)
        status = errno;
    if (status != APR_SUCCESS)
        unlink(path);
    return status;
}

apr_status_t ca_file_replace(const char *path, const char *text, mode_t mode, apr_pool_t *pool)
{
    const char *draft = apr_pstrcat(pool, path, ".cmr", NULL);
    apr_status_t status = ca_file_write(draft, text, strlen(text), mode);
    if (status == APR_SUCCESS && rename(draft, path) != 0) {
        status = errno;
        unlink(draft);
    }
    return status;
}

apr_array_header_t *ca_file_list(const char *folder, apr_pool_t *pool)
{
    apr_array_header_t *names = ca_text_list(pool);
    DIR *stream = opendir(folder);
    if (!stream)
        return names;
    for (const struct dirent *entry; (entry = readdir(stream));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            ca_text_push(names, apr_pstrdup(pool, entry->d_name));
    closedir(stream);
    ca_text_sort(names);
    return names;
}

uint64_t ca_file_version(const struct stat *info)
{
    uint64_t version = ca_hash_mix(info->st_ino);
    version = ca_hash_mix(version ^ (uint64_t)info->st_size);
    version = ca_hash_mix(version ^ (uint64_t)info->st_ctim.tv_sec);
    return ca_hash_mix(version ^ (uint64_t)info->st_ctim.tv_nsec) | 1;
}

const char *ca_file_error(apr_status_t status, apr_pool_t *pool)
{
    char message[160];
    return apr_pstrdup(pool, apr_strerror(status, message, sizeof message));
}
