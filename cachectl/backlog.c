#include "cachectl/backlog.h"

#include "core/file.h"
#include "core/spool.h"

#define KEY_FILE_LIMIT 64
#define SPOOL_FILE_LIMIT (64L << 20)

bool ca_backlog_queue(const ca_root *root, struct msqid_ds *queue, apr_pool_t *pool)
{
    char *text = NULL;
    size_t size = 0;
    if (ca_file_read(ca_root_file(root, "queue", pool), KEY_FILE_LIMIT, &text, &size, pool))
        return false;
    key_t key = (key_t)apr_atoi64(text);
    int id = key == IPC_PRIVATE ? -1 : msgget(key, 0);
    return id >= 0 && msgctl(id, IPC_STAT, queue) == 0;
}

int64_t ca_backlog_spooled(const ca_root *root, apr_pool_t *pool)
{
    apr_array_header_t *paths = ca_spool_waiting(root->path, pool);
    apr_pool_t *scratch = NULL;
    int64_t count = 0;
    apr_pool_create(&scratch, pool);
    CA_EACH (const char *, path, paths) {
        char *text = NULL;
        size_t size = 0;
        if (ca_file_read(*path, SPOOL_FILE_LIMIT, &text, &size, scratch) == APR_SUCCESS)
            count += ca_text_split(text, "\r\n", scratch)->nelts;
        apr_pool_clear(scratch);
    }
    return count;
}
