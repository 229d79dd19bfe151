#include "cachectl/entry.h"

#include <fts.h>

#include "cachectl/output.h"
#include "core/file.h"
#include "core/hash.h"
#include "core/name.h"
#include "core/store.h"

static bool has_body(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    struct stat info;
    return lstat(ca_store_path(root, page, CA_ENCODING_IDENTITY, pool), &info) == 0 &&
           info.st_size == page->bodies[CA_ENCODING_IDENTITY].size;
}

apr_status_t ca_entry_load(ca_entry *entry, const ca_cache *cache, const char *name, bool thorough,
                           apr_pool_t *pool)
{
    ca_page *page = &entry->page;
    apr_status_t status = ca_store_load(&cache->root, name, page, pool);
    if (status != APR_SUCCESS)
        return status;
    entry->stamps = ca_standing_find_stamps(cache->root.index, page, pool);
    entry->standing =
        ca_standing_of(page, entry->stamps, &cache->settings, cache->daemon_runs, cache->now);
    entry->use = ca_index_use(cache->root.index, ca_hash_text(name));
    bool intact = thorough ? ca_store_read_bodies(&cache->root, page, 0, pool)
                           : has_body(&cache->root, page, pool);
    entry->damaged = !intact && !entry->stamps.purged;
    entry->plan =
        ca_plan_make(page, intact, entry->stamps, entry->use, &cache->settings, cache->now);
    entry->plan.when = CA_MAX(entry->plan.when, cache->now);
    return APR_SUCCESS;
}

bool ca_entry_is_stored(const ca_entry *entry)
{
    return !entry->damaged && entry->standing != CA_STANDING_PURGED;
}

const char *ca_entry_standing(const ca_entry *entry)
{
    return entry->damaged ? "damaged" : ca_standing_name(entry->standing);
}

apr_time_t ca_entry_next_refresh(const ca_entry *entry)
{
    return entry->plan.action == CA_PLAN_REGENERATE ? entry->plan.when : 0;
}

const char *ca_entry_variant(const ca_entry *entry, apr_pool_t *pool)
{
    apr_array_header_t *parts = ca_text_list(pool);
    CA_EACH_HEADER (header, entry->page.keyed)
        ca_text_push(parts, apr_pstrcat(pool, "; ", header->key, ": ", header->val, NULL));
    CA_EACH (const char *, name, entry->page.vary) {
        const char *value = apr_table_get(entry->page.varied, *name);
        ca_text_push(parts, value ? apr_pstrcat(pool, "; ", *name, ": ", value, NULL)
                                  : apr_pstrcat(pool, "; no ", *name, NULL));
    }
    return parts->nelts ? apr_array_pstrcat(pool, parts, '\0') + strlen("; ") : NULL;
}

json_t *ca_entry_json(const ca_entry *entry, apr_pool_t *pool)
{
    const ca_page *page = &entry->page;
    json_t *object = json_object();
    json_object_set_new(object, "url", ca_json_text(ca_url_format(&page->url, pool), pool));
    json_object_set_new(object, "variant", ca_json_text(ca_entry_variant(entry, pool), pool));
    json_object_set_new(object, "method", json_string(ca_method_format(page->method, pool)));
    json_object_set_new(object, "standing", json_string(ca_entry_standing(entry)));
    json_object_set_new(object, "size", json_integer(page->bodies[CA_ENCODING_IDENTITY].size));
    json_object_set_new(object, "hits", json_integer(entry->use.hits));
    json_object_set_new(object, "tags", ca_json_texts(page->tags, pool));
    json_object_set_new(object, "plan", json_string(ca_plan_name(entry->plan.action)));
    json_object_set_new(object, "next_refresh", ca_json_time(ca_entry_next_refresh(entry), pool));
    return object;
}

/* ENOENT for whatever is not a page's metadata, or has been removed since it was listed. */
static apr_status_t load_file(ca_entry *entry, const ca_cache *cache, const FTSENT *file,
                              size_t folder_length, apr_pool_t *pool)
{
    if (file->fts_info == FTS_DNR || file->fts_info == FTS_ERR)
        return file->fts_errno;
    if (file->fts_info == FTS_D || file->fts_info == FTS_DP ||
        !ca_text_ends(file->fts_name, ".meta"))
        return ENOENT;
    const char *name = ca_name_of_file(file->fts_path + folder_length + 1, pool);
    return name ? ca_entry_load(entry, cache, name, false, pool) : ENOENT;
}

int64_t ca_entry_walk(const ca_cache *cache, ca_entry_visitor *visit, void *context,
                      apr_pool_t *pool)
{
    char *folders[] = {apr_pstrdup(pool, ca_root_file(&cache->root, "pages", pool)), NULL};
    FTS *tree = fts_open(folders, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR | FTS_NOSTAT, NULL);
    apr_pool_t *scratch = NULL;
    int64_t unreadable = 0;
    if (!tree)
        return 1;
    apr_pool_create(&scratch, pool);
    for (const FTSENT *file; (file = fts_read(tree)); apr_pool_clear(scratch)) {
        ca_entry entry;
        apr_status_t status = load_file(&entry, cache, file, strlen(folders[0]), scratch);
        if (status == APR_SUCCESS)
            visit(&entry, context, scratch);
        unreadable += status != APR_SUCCESS && status != ENOENT;
    }
    fts_close(tree);
    apr_pool_destroy(scratch);
    return unreadable;
}
