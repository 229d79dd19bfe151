#include "core/content.h"

#include <apr_escape.h>
#include <apr_md5.h>

#include "core/buffer.h"
#include "core/file.h"
#include "core/hash.h"
#include "core/hot.h"
#include "core/space.h"

#define PIECE 32768
#define BETWEEN_SPACE_CHECKS (4L << 20)

struct ca_content {
    const ca_root *root;
    apr_pool_t *pool;
    int64_t limit, size, checksum;
    int64_t next_space_check;
    apr_md5_ctx_t md5;
    ca_buffer *memory;
    int file;
};

ca_content *ca_content_make(const ca_root *root, int64_t limit, apr_pool_t *pool)
{
    ca_content *content = apr_palloc(pool, sizeof *content);
    *content = (ca_content){.root = root,
                            .pool = pool,
                            .limit = CA_MIN(limit, CA_LIMIT_BODY),
                            .memory = ca_buffer_make(pool),
                            .file = -1};
    apr_md5_init(&content->md5);
    return content;
}

static apr_status_t close_file(void *content)
{
    close(((ca_content *)content)->file);
    return APR_SUCCESS;
}

static int open_nameless(const ca_root *root, apr_pool_t *pool)
{
    int file = open(ca_root_file(root, "pages", pool), O_TMPFILE | O_RDWR | O_CLOEXEC, 0640);
    if (file >= 0)
        return file;
    char *path = apr_pstrcat(pool, root->path, "/content.XXXXXX", NULL);
    if ((file = mkostemp(path, O_CLOEXEC)) >= 0)
        unlink(path);
    return file;
}

static apr_status_t move_to_file(ca_content *content)
{
    if ((content->file = open_nameless(content->root, content->pool)) < 0)
        return errno;
    apr_pool_cleanup_register(content->pool, content, close_file, apr_pool_cleanup_null);
    return ca_file_put(content->file, content->memory->data, content->memory->size);
}

/* The quota is for the moment of storing, when it is known what the page replaces. */
static bool disk_has_room(ca_content *content)
{
    ca_settings settings;
    if (content->size < content->next_space_check)
        return true;
    content->next_space_check = content->size + BETWEEN_SPACE_CHECKS;
    ca_index_settings(content->root->index, &settings);
    if (settings.quota && content->size > settings.quota)
        return false;
    settings.quota = 0;
    return ca_space_allows(content->root, &settings, 0);
}

static apr_status_t keep(ca_content *content, const void *data, size_t size)
{
    if (content->size <= CA_HOT_LARGEST_BODY)
        return ca_buffer_append(content->memory, data, size) ? APR_SUCCESS : ENOMEM;
    if (!disk_has_room(content))
        return ENOSPC;
    apr_status_t status = content->file < 0 ? move_to_file(content) : APR_SUCCESS;
    return status == APR_SUCCESS ? ca_file_put(content->file, data, size) : status;
}

apr_status_t ca_content_add(ca_content *content, const void *data, size_t size)
{
    if (!size)
        return APR_SUCCESS;
    if ((int64_t)size > content->limit - content->size)
        return EMSGSIZE;
    content->size += (int64_t)size;
    content->checksum = ca_hash_checksum(content->checksum, data, size);
    apr_md5_update(&content->md5, data, size);
    return keep(content, data, size);
}

apr_status_t ca_content_add_file(ca_content *content, int descriptor, int64_t offset, int64_t size)
{
    char piece[PIECE];
    apr_status_t status = size > content->limit - content->size ? EMSGSIZE : APR_SUCCESS;
    for (int64_t end = offset + size; offset < end && status == APR_SUCCESS;) {
        ssize_t count = pread(descriptor, piece, (size_t)CA_MIN(end - offset, PIECE), offset);
        if (count <= 0)
            return count ? errno : ENODATA;
        status = ca_content_add(content, piece, (size_t)count);
        offset += count;
    }
    return status;
}

int64_t ca_content_size(const ca_content *content)
{
    return content->size;
}

void ca_content_finish(ca_content *content, ca_page *page)
{
    unsigned char digest[APR_MD5_DIGESTSIZE];
    apr_md5_ctx_t md5 = content->md5;
    apr_md5_final(digest, &md5);
    const char *data = content->size ? content->memory->data : "";
    memset(page->bodies, 0, sizeof page->bodies);
    page->bodies[CA_ENCODING_IDENTITY] =
        (ca_body){content->size, content->checksum, content->file < 0 ? data : NULL, 0};
    page->md5 = apr_pescape_hex(content->pool, digest, sizeof digest, 0);
}

int ca_content_file(const ca_content *content)
{
    return content->file;
}

ca_refusal ca_content_refusal(apr_status_t status, apr_pool_t *pool)
{
    if (status == ENOSPC || status == EDQUOT)
        return CA_REFUSED(NO_SPACE, NULL);
    if (status == EMSGSIZE)
        return CA_REFUSED(LARGE_BODY, NULL);
    return status ? CA_REFUSED(UNAVAILABLE, ca_file_error(status, pool)) : CA_ACCEPTED;
}
