#include "core/publish.h"

#include "core/compress.h"
#include "core/content.h"
#include "core/file.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/space.h"
#include "core/standing.h"
#include "core/store.h"
#include "core/validator.h"

#define METADATA_ROOM 8192

/* The journal hears first, so that the daemon tidies up after a writer that is killed. It takes
 * this lock to look, and so sees the outcome. */
static apr_status_t begin(const ca_root *root, const char *name, ca_lock *lock, apr_pool_t *pool)
{
    apr_status_t status = ca_store_lock(root, name, lock);
    if (status == APR_SUCCESS)
        ca_journal_page(root, name, pool);
    return status;
}

static void inherit_method(ca_page *page, const ca_page *old, bool changed,
                           const ca_settings *settings)
{
    if (old && old->pinned) {
        page->method = old->method;
        page->pinned = true;
    }
    if (old)
        page->history = ca_method_record(old->history, changed);
    if (page->method.kind != CA_METHOD_ADAPTIVE)
        return;
    bool learning = old && old->method.kind == CA_METHOD_ADAPTIVE;
    page->method.seconds = learning ? ca_method_adapt(old->method.seconds, page->history, settings)
                                    : settings->adaptive_min;
}

/* What the page replaces is looked at only if the room would be lacking without it. */
bool ca_publish_has_room(const ca_root *root, const ca_page *page, bool on_disk, apr_pool_t *pool)
{
    ca_settings settings;
    int64_t size = METADATA_ROOM;
    ca_index_settings(root->index, &settings);
    for (int encoding = 0; encoding < CA_ENCODING_COUNT; encoding++)
        size += page->bodies[encoding].size;
    if (on_disk && !settings.quota)
        return true;
    if (ca_space_allows(root, &settings, size))
        return true;
    size -= ca_store_footprint(root, page->name, pool);
    return size <= 0 || ca_space_allows(root, &settings, size);
}

static apr_status_t write_files(const ca_root *root, ca_page *page, bool first, apr_pool_t *pool)
{
    if (!page->compress_later)
        ca_compress_page(page, pool);
    if (!ca_publish_has_room(root, page, false, pool))
        return ENOSPC;
    apr_status_t status = first ? ca_store_add(root, page, pool) : ca_store_save(root, page, pool);
    if (status == APR_SUCCESS)
        ca_index_count(root->index, CA_COUNTER_STORES);
    return status;
}

bool ca_publish_keep_files(const ca_root *root, ca_page *page, ca_page *old, apr_pool_t *pool)
{
    if (strcmp(old->extension, page->extension) != 0 || old->compressible != page->compressible ||
        old->parts->nelts != page->parts->nelts || (old->compress_later && !page->source) ||
        !ca_store_read_bodies(root, old, page->source ? 0 : CA_LIMIT_BODY, pool))
        return false;
    page->compress_later = old->compress_later;
    memcpy(page->bodies, old->bodies, sizeof page->bodies);
    page->parts = old->parts;
    return true;
}

bool ca_publish_may_add(const ca_root *root, const char *name, apr_pool_t *pool)
{
    if (!ca_name_is_variant(name))
        return true;
    const char *folder = apr_pstrcat(pool, root->path, "/pages/", name, NULL);
    apr_array_header_t *files =
        ca_file_list(apr_pstrndup(pool, folder, (size_t)(strrchr(folder, '/') - folder)), pool);
    int count = 0;
    CA_EACH (const char *, file, files)
        count += ca_text_ends(*file, ".meta");
    return count < CA_LIMIT_VARIANTS;
}

static ca_refusal replace(const ca_root *root, ca_page *page, bool announced, bool *changed,
                          apr_pool_t *pool)
{
    ca_page stored, *old = NULL;
    ca_settings settings;
    ca_index_settings(root->index, &settings);
    apr_status_t status = ca_store_load(root, page->name, &stored, pool);
    if (status == APR_SUCCESS)
        old = &stored;
    if (ca_standing_find_stamps(root->index, page, pool).purged ||
        (old && old->born > page->born && old->born < ca_stamp_tick(root->index)))
        return CA_REFUSED(OVERTAKEN, NULL);
    if (!old && !ca_publish_may_add(root, page->name, pool))
        return CA_REFUSED(VARIANTS, NULL);
    *changed = !old || strcmp(old->md5, page->md5) != 0 || old->status != page->status;
    page->modified = *changed ? apr_time_now() : old->modified;
    inherit_method(page, old, *changed, &settings);
    if (!announced)
        ca_validator_choose(page, old, *changed, pool);
    if (!*changed && ca_publish_keep_files(root, page, old, pool))
        return ca_content_refusal(ca_store_save_meta(root, page, pool), pool);
    return ca_content_refusal(write_files(root, page, status == ENOENT, pool), pool);
}

ca_refusal ca_publish_page(const ca_root *root, ca_page *page, bool announced, bool *changed,
                           apr_pool_t *pool)
{
    ca_lock lock;
    apr_status_t status = ca_index_verify(root->index);
    if (status == APR_SUCCESS)
        status = begin(root, page->name, &lock, pool);
    if (status != APR_SUCCESS)
        return ca_content_refusal(status, pool);
    ca_refusal refusal = replace(root, page, announced, changed, pool);
    ca_lock_release(&lock);
    return refusal;
}

void ca_publish_failure(const ca_root *root, const char *name, apr_time_t born, const char *cause,
                        apr_pool_t *pool)
{
    ca_lock lock;
    ca_page page;
    if (begin(root, name, &lock, pool) != APR_SUCCESS)
        return;
    if (ca_store_load(root, name, &page, pool) == APR_SUCCESS && page.born == born) {
        page.hold_until = apr_time_now() + apr_time_from_sec(ca_method_back_off(++page.failures));
        page.error = cause;
        ca_store_save_meta(root, &page, pool);
        ca_index_count(root->index, CA_COUNTER_FAILURES);
    }
    ca_lock_release(&lock);
}

void ca_publish_drop(const ca_root *root, const char *name, apr_time_t born, apr_pool_t *pool)
{
    ca_lock lock;
    ca_page page;
    if (begin(root, name, &lock, pool) != APR_SUCCESS)
        return;
    if (ca_store_load(root, name, &page, pool) != APR_SUCCESS || page.born <= born)
        ca_store_remove(root, name, pool);
    ca_lock_release(&lock);
}

bool ca_publish_is_pinned(const ca_page *page, ca_method method)
{
    if (page->source)
        return true;
    return page->pinned && page->method.kind == method.kind &&
           (method.kind != CA_METHOD_TIMED || page->method.seconds == method.seconds);
}

void ca_publish_pin(const ca_root *root, ca_page *page, ca_method method)
{
    ca_settings settings;
    if (page->source)
        return;
    ca_index_settings(root->index, &settings);
    if (method.kind == CA_METHOD_ADAPTIVE)
        method.seconds =
            page->method.kind == method.kind ? page->method.seconds : settings.adaptive_min;
    page->method = method;
    page->pinned = true;
}

apr_status_t ca_publish_method(const ca_root *root, const char *name, ca_method method,
                               apr_pool_t *pool)
{
    ca_lock lock;
    ca_page page;
    apr_status_t status = begin(root, name, &lock, pool);
    if (status != APR_SUCCESS)
        return status;
    if ((status = ca_store_load(root, name, &page, pool)) == APR_SUCCESS) {
        ca_publish_pin(root, &page, method);
        status = ca_store_save_meta(root, &page, pool);
    }
    ca_lock_release(&lock);
    return status;
}

/* The file's data is no newer than the file, so its birth is the file's last change. */
static apr_status_t read_seed(const ca_root *root, ca_page *page, const char *extension,
                              apr_pool_t *pool)
{
    struct stat info;
    char *data = NULL;
    size_t size = 0;
    page->extension = extension;
    const char *path = ca_store_path(root, page, CA_ENCODING_IDENTITY, pool);
    if (lstat(path, &info) != 0)
        return ENOENT;
    apr_status_t status = ca_file_read(path, CA_LIMIT_SEED, &data, &size, pool);
    if (status != APR_SUCCESS || !size)
        return status ? status : ENODATA;
    ca_page_set_body(page, data, size, pool);
    page->noticed = ca_stamp_tick(root->index);
    apr_time_t written = apr_time_make(info.st_ctim.tv_sec, info.st_ctim.tv_nsec / 1000);
    page->born = CA_MIN(CA_MAX(written, ca_stamp_floor(root->index)), page->noticed);
    page->rendered = page->checked = page->modified = page->born;
    page->content_type = strcmp(extension, ".js") == 0 ? "text/javascript" : "text/html";
    return APR_SUCCESS;
}

static apr_status_t adopt(const ca_root *root, ca_page *page, ca_method method, apr_pool_t *pool)
{
    ca_page old;
    apr_status_t status = ca_store_load(root, page->name, &old, pool);
    if (status == APR_SUCCESS && (old.listener || ca_store_read_bodies(root, &old, 0, pool)))
        return EEXIST;
    if (status != APR_SUCCESS && status != ENOENT)
        return status;
    bool again = status == APR_SUCCESS;
    if ((status = read_seed(root, page, ".html", pool)) == ENOENT)
        status = read_seed(root, page, ".js", pool);
    if (status != APR_SUCCESS)
        return status;
    page->status = 200;
    page->compressible = true;
    page->cache_control = CA_ASK_EACH_TIME;
    ca_publish_pin(root, page, method);
    ca_validator_choose(page, NULL, true, pool);
    if (!again)
        ca_index_add_gauge(root->index, CA_GAUGE_BYTES, ca_store_footprint(root, page->name, pool));
    ca_journal_page(root, page->name, pool);
    return ca_store_save_meta(root, page, pool);
}

apr_status_t ca_publish_adopt(const ca_root *root, const ca_url *url, ca_method method,
                              apr_pool_t *pool)
{
    ca_lock lock;
    ca_page page;
    ca_page_init(&page, pool);
    page.url = *url;
    page.name = ca_name_of_url(url, pool);
    apr_status_t status = ca_store_lock(root, page.name, &lock);
    if (status != APR_SUCCESS)
        return status;
    status = adopt(root, &page, method, pool);
    ca_lock_release(&lock);
    return status;
}

apr_status_t ca_publish_claim(const ca_root *root, const ca_page *seed, const ca_page *claim,
                              apr_pool_t *pool)
{
    ca_lock lock;
    ca_page old, page = *seed;
    page.name = claim->name;
    page.url = claim->url;
    page.listener = claim->listener;
    page.server = claim->server;
    page.route = claim->route;
    if (ca_standing_find_stamps(root->index, &page, pool).purged)
        return ESTALE;
    apr_status_t status = begin(root, page.name, &lock, pool);
    if (status != APR_SUCCESS)
        return status;
    if (ca_store_load(root, page.name, &old, pool) != APR_SUCCESS || !old.listener)
        status = write_files(root, &page, false, pool);
    ca_lock_release(&lock);
    return status;
}
