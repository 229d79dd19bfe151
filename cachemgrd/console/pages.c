#include "cachemgrd/console/pages.h"

#include "cachemgrd/catalog/catalog.h"
#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/upkeep/files.h"
#include "core/hash.h"
#include "core/json_text.h"
#include "core/name.h"
#include "core/plan.h"
#include "core/store.h"

#define MOST_FOUND 50
#define MOST_QUEUED 25
#define MOST_TAGS 3
#define DUE_LOOKED_AT 100 /* not every page that falls due is regenerated */

static json_t *text_json(const char *text, apr_pool_t *pool)
{
    return text ? json_string(ca_json_ascii(text, pool)) : json_null();
}

static json_t *tags_json(const ca_page *page, apr_pool_t *pool)
{
    json_t *tags = json_array();
    for (int i = 0; i < CA_MIN(page->tags->nelts, MOST_TAGS); i++) {
        const char *tag = APR_ARRAY_IDX(page->tags, i, const char *);
        json_t *as_it_is = json_string(tag); /* NULL unless it is UTF-8 */
        json_array_append_new(tags, as_it_is ? as_it_is : text_json(tag, pool));
    }
    return tags;
}

/* It names no value: those are the visitors'. */
static const char *variant_of(const ca_page *page, apr_pool_t *pool)
{
    apr_array_header_t *names = apr_array_copy(pool, page->vary);
    if (page->user)
        return "user";
    CA_EACH_HEADER (header, page->keyed)
        ca_text_push(names, header->key);
    return names->nelts ? apr_array_pstrcat(pool, names, ' ') : NULL;
}

static void add_plan(json_t *object, ca_daemon *daemon, const ca_page *page, ca_use use,
                     apr_pool_t *pool)
{
    apr_time_t now = apr_time_now();
    ca_stamps stamps = ca_standing_find_stamps(daemon->root.index, page, pool);
    bool intact = ca_files_are_present(&daemon->root, page, pool);
    ca_standing standing =
        intact ? ca_standing_of(page, stamps, &daemon->settings, true, now) : CA_STANDING_PURGED;
    ca_plan plan = ca_plan_make(page, intact, stamps, use, &daemon->settings, now);
    json_object_update_new(object,
                           json_pack("{ss ss ss sI}", "standing", ca_standing_name(standing),
                                     "plan", ca_plan_name(plan.action), "why", plan.why, "plan_at",
                                     (json_int_t)CA_MAX(plan.when, now)));
}

/* NULL if the page has gone. `known` is what the daemon has noted of its use. */
static json_t *page_json(ca_daemon *daemon, const char *name, ca_use known, apr_pool_t *pool)
{
    ca_page page;
    if (!ca_name_is_safe(name) || ca_store_load(&daemon->root, name, &page, pool) != APR_SUCCESS)
        return NULL;
    ca_use use = ca_index_use(daemon->root.index, ca_hash_text(name));
    use = (ca_use){CA_MAX(use.hits, known.hits), CA_MAX(use.last_access, known.last_access)};
    if (!use.last_access)
        use.last_access = page.born;
    json_t *object = json_pack(
        "{so so so ss sI sI sf so si sI so}", "id",
        json_string(ca_hash_md5(name, strlen(name), pool)), "url",
        text_json(ca_url_format(&page.url, pool), pool), "variant",
        text_json(variant_of(&page, pool), pool), "method", ca_method_format(page.method, pool),
        "bytes", (json_int_t)page.bodies[CA_ENCODING_IDENTITY].size, "hits", (json_int_t)use.hits,
        "cost_seconds", (double)page.cost / APR_USEC_PER_SEC, "tags", tags_json(&page, pool),
        "tag_count", page.tags->nelts, "failures", (json_int_t)page.failures, "error",
        text_json(page.failures ? page.error : NULL, pool));
    add_plan(object, daemon, &page, use, pool);
    return object;
}

static ca_search search_for(const char *text, int64_t from, apr_pool_t *pool)
{
    ca_search search = {.from = from, .most = MOST_FOUND};
    if (*text == '@') {
        search.in_tags = apr_pstrcat(pool, " ", ca_scope_loose_tag(text + 1, pool), " ", NULL);
        return search;
    }
    const char *type_a = ca_url_to_type_a(text, pool);
    search.in_url = ca_scope_loose_tag(type_a ? type_a : text, pool);
    search.in_tags = ca_scope_loose_tag(text, pool);
    return search;
}

json_t *ca_pages_search(ca_daemon *daemon, const char *text, int64_t from, apr_pool_t *pool)
{
    ca_search search = search_for(text, from, pool);
    apr_array_header_t *rows = ca_catalog_search(daemon->catalog, &search, pool);
    json_t *pages = json_array();
    CA_EACH (const ca_row, row, rows)
        json_array_append_new(pages, page_json(daemon, row->name, row->use, pool));
    return json_pack("{sI so so}", "matches", (json_int_t)search.matches, "pages", pages, "next",
                     search.from ? json_integer(search.from) : json_null());
}

/* The first few of some entries, the most read first, as their turns come. */
typedef struct {
    const ca_entry *first[MOST_QUEUED];
    int count; /* of all */
} line;

static void join(line *waiting, const ca_entry *entry)
{
    int place = CA_MIN(waiting->count, MOST_QUEUED);
    for (; place && waiting->first[place - 1]->use.hits < entry->use.hits; place--)
        if (place < MOST_QUEUED)
            waiting->first[place] = waiting->first[place - 1];
    if (place < MOST_QUEUED)
        waiting->first[place] = entry;
    waiting->count++;
}

static json_t *line_json(ca_daemon *daemon, const line *waiting, apr_pool_t *pool)
{
    json_t *pages = json_array();
    for (int i = 0; i < CA_MIN(waiting->count, MOST_QUEUED); i++)
        json_array_append_new(
            pages, page_json(daemon, waiting->first[i]->name, waiting->first[i]->use, pool));
    return json_pack("{si so}", "count", waiting->count, "pages", pages);
}

static json_t *scheduled_json(ca_daemon *daemon, apr_pool_t *pool)
{
    apr_array_header_t *names = ca_catalog_due(daemon->catalog, CA_NEVER - 1, DUE_LOOKED_AT, pool);
    json_t *pages = json_array();
    for (int i = 0; i < names->nelts && json_array_size(pages) < MOST_QUEUED; i++) {
        json_t *page = page_json(daemon, APR_ARRAY_IDX(names, i, const char *), (ca_use){0}, pool);
        if (ca_text_same(json_string_value(json_object_get(page, "plan")),
                         ca_plan_name(CA_PLAN_REGENERATE)))
            json_array_append(pages, page);
        json_decref(page);
    }
    return json_pack("{so}", "pages", pages);
}

json_t *ca_pages_queue(ca_daemon *daemon, apr_pool_t *pool)
{
    line running = {0}, waiting = {0};
    for (int i = 0, count = ca_roster_count(daemon->roster); i < count; i++) {
        const ca_entry *entry = ca_roster_at(daemon->roster, i);
        if (entry->running || ca_roster_is_ready(entry))
            join(entry->running ? &running : &waiting, entry);
    }
    return json_pack("{so so so}", "running", line_json(daemon, &running, pool), "waiting",
                     line_json(daemon, &waiting, pool), "scheduled", scheduled_json(daemon, pool));
}

json_t *ca_pages_most_read(ca_daemon *daemon, apr_pool_t *pool)
{
    line read = {0};
    for (int i = 0, count = ca_roster_count(daemon->roster); i < count; i++)
        if (ca_roster_at(daemon->roster, i)->use.hits)
            join(&read, ca_roster_at(daemon->roster, i));
    return line_json(daemon, &read, pool);
}
