/* cachectl show */
#include "cachectl/format.h"
#include "cachectl/lookup.h"
#include "cachectl/output.h"
#include "core/notice.h"
#include "core/store.h"

/* The paper's ID: the Type-B name. */
static const char *id_of(const ca_page *page, apr_pool_t *pool)
{
    return ca_url_to_type_b(page->url.target + (*page->url.target == '/'), page->extension, pool);
}

static apr_time_t expiry_of(const ca_entry *entry, const ca_cache *cache)
{
    return ca_standing_due(&entry->page, entry->stamps, &cache->settings);
}

/* A letter for each check, oldest first: C for a change, a dot for none. */
static const char *history_of(const ca_page *page, apr_pool_t *pool)
{
    char letters[64], *first = letters + sizeof letters - 1;
    *first = '\0';
    for (int64_t record = page->history; record > CA_HISTORY_EMPTY; record >>= 1)
        *--first = record & 1 ? 'C' : '.';
    return apr_pstrdup(pool, first);
}

static json_t *history_json(const ca_page *page, apr_pool_t *pool)
{
    json_t *array = json_array();
    for (const char *letter = history_of(page, pool); *letter; letter++)
        json_array_append_new(array, json_string(*letter == 'C' ? "changed" : "same"));
    return array;
}

static json_t *entry_json(const ca_entry *entry, const ca_cache *cache, apr_pool_t *pool)
{
    const ca_page *page = &entry->page;
    const char *file = ca_store_path(&cache->root, page, CA_ENCODING_IDENTITY, pool);
    bool timed = page->method.kind != CA_METHOD_NOTIFIED;
    json_t *object = ca_entry_json(entry, pool);
    json_object_set_new(object, "why", ca_json_text(entry->plan.why, pool));
    json_object_set_new(object, "id", ca_json_text(id_of(page, pool), pool));
    json_object_set_new(object, "status", json_integer(page->status));
    json_object_set_new(object, "md5", ca_json_text(page->md5, pool));
    json_object_set_new(object, "last_modified", ca_json_time(page->modified, pool));
    json_object_set_new(object, "last_access", ca_json_time(entry->use.last_access, pool));
    json_object_set_new(object, "expiry", ca_json_time(expiry_of(entry, cache), pool));
    json_object_set_new(object, "interval",
                        timed ? json_integer(page->method.seconds) : json_null());
    json_object_set_new(object, "file", ca_json_text(file, pool));
    json_object_set_new(object, "history", history_json(page, pool));
    json_object_set_new(object, "failures", json_integer(page->failures));
    json_object_set_new(object, "last_error", ca_json_text(page->error, pool));
    return object;
}

static void print_json(const ca_lookup *found, const ca_cache *cache, apr_pool_t *pool)
{
    json_t *first = NULL, *others = json_array();
    CA_EACH (const ca_entry, entry, found->entries) {
        json_t *object = entry_json(entry, cache, pool);
        if (first)
            json_array_append_new(others, object);
        else
            first = object;
    }
    json_object_set_new(first, "stored", json_true());
    json_object_set_new(first, "variants", others);
    ca_output_json(first);
}

static const char *describe_time(apr_time_t time, const ca_cache *cache, apr_pool_t *pool)
{
    if (!time)
        return "none";
    return apr_psprintf(pool, "%s (%s)", ca_format_time(time, pool),
                        ca_format_distance(time, cache->now, pool));
}

static const char *describe_method(const ca_page *page, apr_pool_t *pool)
{
    long seconds = (long)page->method.seconds;
    const char *meaning = "regenerated on notice";
    if (page->method.kind == CA_METHOD_TIMED)
        meaning = apr_psprintf(pool, "regenerated every %ld s", seconds);
    if (page->method.kind == CA_METHOD_ADAPTIVE)
        meaning = apr_psprintf(pool, "adaptive, at present every %ld s", seconds);
    if (page->method.kind == CA_METHOD_HTTP)
        meaning = apr_psprintf(pool, "fresh for %ld s by its own headers", seconds);
    return apr_psprintf(pool, "%s (%s%s)", ca_method_format(page->method, pool), meaning,
                        page->pinned ? "; set by a notice" : "");
}

static const char *describe_history(const ca_page *page, apr_pool_t *pool)
{
    const char *letters = history_of(page, pool);
    int changes = 0;
    for (const char *letter = letters; *letter; letter++)
        changes += *letter == 'C';
    if (!*letters)
        return "not regenerated yet";
    return apr_psprintf(pool, "%s (%s in %s, latest last)", letters,
                        ca_format_count(changes, "change", pool),
                        ca_format_count((int64_t)strlen(letters), "check", pool));
}

static void print_attributes(const ca_entry *entry, const ca_cache *cache, apr_pool_t *pool)
{
    const ca_page *page = &entry->page;
    ca_output_field(pool, "ID", "%s", id_of(page, pool));
    ca_output_field(pool, "Size", "%s",
                    ca_format_count(page->bodies[CA_ENCODING_IDENTITY].size, "byte", pool));
    ca_output_field(pool, "MD5", "%s", page->md5);
    ca_output_field(pool, "Last modified", "%s", describe_time(page->modified, cache, pool));
    ca_output_field(pool, "Last access", "%s", describe_time(entry->use.last_access, cache, pool));
    ca_output_field(pool, "Expiry", "%s", describe_time(expiry_of(entry, cache), cache, pool));
    ca_output_field(pool, "Method", "%s", describe_method(page, pool));
}

static void print_upkeep(const ca_entry *entry, const ca_cache *cache, apr_pool_t *pool)
{
    const ca_page *page = &entry->page;
    ca_output_field(pool, "History", "%s", describe_history(page, pool));
    if (page->error)
        ca_output_field(pool, "Last error", "%s (%s in a row)", page->error,
                        ca_format_count(page->failures, "failure", pool));
    ca_output_field(pool, "Next refresh", "%s",
                    describe_time(ca_entry_next_refresh(entry), cache, pool));
    ca_output_field(pool, "Why", "%s", entry->plan.why);
}

static void print_entry(const ca_entry *entry, const ca_cache *cache, apr_pool_t *pool)
{
    const ca_page *page = &entry->page;
    const char *variant = ca_entry_variant(entry, pool);
    ca_output_field(pool, "URL", "%s", ca_url_format(&page->url, pool));
    if (variant)
        ca_output_field(pool, "Variant", "%s", variant);
    print_attributes(entry, cache, pool);
    ca_output_field(pool, "Status", "%ld", (long)page->status);
    ca_output_field(pool, "Standing", "%s", ca_entry_standing(entry));
    ca_output_field(pool, "Hits", "%ld", (long)entry->use.hits);
    ca_output_field(pool, "Tags", "%s",
                    page->tags->nelts ? apr_array_pstrcat(pool, page->tags, ' ') : "none");
    ca_output_field(pool, "File", "%s",
                    ca_store_path(&cache->root, page, CA_ENCODING_IDENTITY, pool));
    print_upkeep(entry, cache, pool);
}

static void print_text(const ca_lookup *found, const ca_cache *cache, apr_pool_t *pool)
{
    int left = found->entries->nelts;
    CA_EACH (const ca_entry, entry, found->entries) {
        print_entry(entry, cache, pool);
        if (--left)
            putchar('\n');
    }
    if (!cache->daemon_runs)
        ca_output_note(pool,
                       "cachemgrd is not running, so only a visitor's request refreshes a page");
}

/* A purged page is the same to the user whether or not the daemon has removed its files yet. */
static void keep_stored(ca_lookup *found, const ca_cache *cache, apr_pool_t *pool)
{
    apr_array_header_t *stored = apr_array_make(pool, 1, sizeof(ca_entry));
    CA_EACH (const ca_entry, entry, found->entries) {
        if (ca_entry_is_stored(entry))
            APR_ARRAY_PUSH(stored, ca_entry) = *entry;
        else if (entry->damaged)
            found->reason = "its files are damaged";
        else
            found->reason = apr_pstrcat(pool, "purged at ",
                                        describe_time(entry->stamps.purged, cache, pool), NULL);
    }
    found->entries = stored;
}

static ca_exit report_absence(const ca_call *call, const char *url, const char *reason)
{
    apr_pool_t *pool = call->pool;
    if (call->json)
        ca_output_json(json_pack("{so sb so}", "url", ca_json_text(url, pool), "stored", false,
                                 "reason", ca_json_text(reason, pool)));
    ca_output_note(pool, "%s is not stored%s%s", url, reason ? ": " : "", reason ? reason : "");
    return CA_EXIT_FAILED;
}

ca_exit ca_show_run(const ca_call *call)
{
    const char *id = APR_ARRAY_IDX(call->arguments, 0, const char *);
    ca_notice notice;
    ca_cache cache;
    const char *error = ca_notice_parse_id(id, &notice, call->pool);
    if (!error && !notice.url.target)
        error = "show takes one page; cachectl list takes a tag or a prefix";
    if (error)
        return ca_output_error(call, CA_EXIT_USAGE, "cannot show \"%s\": %s", id, error);
    if ((error = ca_cache_open(&cache, call)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    ca_lookup found = ca_lookup_url(&cache, &notice.url, call->pool);
    keep_stored(&found, &cache, call->pool);
    if (!found.entries->nelts)
        return report_absence(call, ca_url_format(&notice.url, call->pool), found.reason);
    (call->json ? print_json : print_text)(&found, &cache, call->pool);
    return CA_EXIT_DONE;
}
