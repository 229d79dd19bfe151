#include "mod_cacheaware/body.h"

#include <linux/sock_diag.h>
#include <sys/socket.h>

#include <apr_portable.h>

#include "core/file.h"
#include "core/store.h"

#define FILE_PIECE 65000 /* just under the usual FlushMaxThreshold */

static apr_int32_t sendfile_flag(const request_rec *r)
{
    const core_dir_config *core = ap_get_core_module_config(r->per_dir_config);
    return AP_SENDFILE_ENABLED(core->enable_sendfile);
}

/* Never mapped: a file that is truncated under a mapping kills the process. */
static apr_bucket *file_bucket(request_rec *r, const char *path, const ca_body *body)
{
    apr_int32_t flags = APR_FOPEN_READ | sendfile_flag(r);
    apr_file_t *file = NULL;
    int descriptor = -1;
    struct stat info;
    if (apr_file_open(&file, path, flags, APR_OS_DEFAULT, r->pool) != APR_SUCCESS ||
        apr_os_file_get(&descriptor, file) != APR_SUCCESS || fstat(descriptor, &info) != 0 ||
        ca_file_version(&info) != body->version)
        return NULL;
    apr_bucket *bucket =
        apr_bucket_file_create(file, 0, (size_t)body->size, r->pool, r->connection->bucket_alloc);
    apr_bucket_file_enable_mmap(bucket, 0);
    apr_bucket_file_set_buf_size(bucket, FILE_PIECE);
    return bucket;
}

/* Half of the free buffer, since the kernel counts its own overhead against it too. */
static int64_t socket_room(conn_rec *connection)
{
    uint32_t memory[SK_MEMINFO_VARS];
    socklen_t size = sizeof memory;
    int descriptor = -1;
    if (apr_os_sock_get(&descriptor, ap_get_conn_socket(connection)) != APR_SUCCESS ||
        getsockopt(descriptor, SOL_SOCKET, SO_MEMINFO, memory, &size) != 0)
        return 0;
    return CA_MAX(0, (int64_t)memory[SK_MEMINFO_SNDBUF] - memory[SK_MEMINFO_WMEM_QUEUED]) / 2;
}

/* TLS and HTTP/2 would read a file into memory again, and a fragment goes to its page. */
static bool is_better_from_file(const request_rec *r, const ca_body *body)
{
    conn_rec *connection = r->connection;
    const core_server_config *core =
        ap_get_core_module_config(connection->base_server->module_config);
    int64_t excess = body->size - (int64_t)core->flush_max_threshold;
    return excess > 0 && !r->main && !connection->master && !ap_ssl_conn_is_ssl(connection) &&
           (sendfile_flag(r) || excess > socket_room(connection));
}

apr_bucket *ca_body_bucket(request_rec *r, const ca_root *root, const ca_page *page,
                           ca_encoding encoding)
{
    const ca_body *body = &page->bodies[encoding];
    apr_bucket *bucket = NULL;
    if (!body->data || is_better_from_file(r, body))
        bucket = file_bucket(r, ca_store_path(root, page, encoding, r->pool), body);
    if (bucket || !body->data)
        return bucket;
    return apr_bucket_immortal_create(body->data, (size_t)body->size, r->connection->bucket_alloc);
}
