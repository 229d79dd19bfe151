#include "cachemgrd/upkeep/files.h"

#include "core/file.h"
#include "core/hash.h"

apr_status_t ca_files_try_lock(const ca_root *root, const char *name, ca_lock *lock)
{
    return ca_lock_take(lock, root->path, CA_LOCK_FILES, ca_hash_text(name), 0);
}

bool ca_files_are_present(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    for (int encoding = 0; encoding < CA_ENCODING_COUNT; encoding++) {
        struct stat info;
        int64_t size = page->bodies[encoding].size;
        if ((size || encoding == CA_ENCODING_IDENTITY) &&
            (lstat(ca_store_path(root, page, encoding, pool), &info) != 0 ||
             (page->listener && info.st_size != size)))
            return false;
    }
    return true;
}

void ca_files_retire(const ca_root *root, ca_page *page, apr_pool_t *pool)
{
    if (page->listener || !ca_files_are_present(root, page, pool) ||
        ca_store_read_bodies(root, page, 0, pool)) {
        ca_store_remove(root, page->name, pool);
        return;
    }
    unlink(apr_pstrcat(pool, ca_store_path(root, page, CA_ENCODING_IDENTITY, pool), ".meta", NULL));
    ca_index_advance(root->index, ca_hash_text(page->name));
}

void ca_files_remove_orphans(const ca_root *root, const char *name, const ca_settings *settings,
                             apr_pool_t *pool)
{
    static const char *const extensions[] = {".html", ".js"};
    for (size_t i = 0; i < CA_COUNT(extensions); i++) {
        struct stat info;
        ca_page page = {.name = name, .extension = extensions[i]};
        const char *body = ca_store_path(root, &page, CA_ENCODING_IDENTITY, pool);
        unlink(ca_store_path(root, &page, CA_ENCODING_GZIP, pool));
        unlink(ca_store_path(root, &page, CA_ENCODING_BROTLI, pool));
        if (lstat(body, &info) == 0 &&
            info.st_ctime < apr_time_sec(apr_time_now()) - settings->max_age)
            unlink(body);
    }
    ca_store_tidy(root, name, pool);
}
