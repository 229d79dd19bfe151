#include "warehouse/objects.h"

#include "core/name.h"
#include "warehouse/reference.h"
#include "warehouse/sql.h"

#define OBJECT                                                                                     \
    "SELECT url, state, detail, failures, fetched, due,"                                           \
    " (SELECT max(max_size) FROM members JOIN registrations ON registration = registrations.url"   \
    "  WHERE members.url = objects.url) AS most,"                                                  \
    " url IN (SELECT url FROM registrations) FROM objects "

static apr_array_header_t *read_objects(ca_registry *registry, sqlite3_stmt *query,
                                        apr_pool_t *pool)
{
    apr_array_header_t *objects = apr_array_make(pool, 8, sizeof(ca_object));
    while (ca_sql_next(registry, query))
        APR_ARRAY_PUSH(objects, ca_object) =
            (ca_object){.url = ca_sql_text(query, 0, pool),
                        .state = ca_sql_text(query, 1, pool),
                        .detail = ca_sql_text(query, 2, pool),
                        .failures = sqlite3_column_int64(query, 3),
                        .fetched = sqlite3_column_int64(query, 4),
                        .due = sqlite3_column_int64(query, 5),
                        .max_size = sqlite3_column_int64(query, 6),
                        .registered = sqlite3_column_int64(query, 7)};
    return objects;
}

static apr_array_header_t *read_texts(ca_registry *registry, sqlite3_stmt *query, apr_pool_t *pool)
{
    apr_array_header_t *texts = ca_text_list(pool);
    while (ca_sql_next(registry, query))
        ca_text_push(texts, ca_sql_text(query, 0, pool));
    return texts;
}

apr_array_header_t *ca_objects_of(ca_registry *registry, const char *registration, apr_pool_t *pool)
{
    const char *text =
        OBJECT "WHERE url IN (SELECT url FROM members WHERE registration = ?) ORDER BY url";
    return read_objects(registry, ca_sql_query(registry, text, "t", registration), pool);
}

static const char *between_spaces(const apr_array_header_t *words, apr_pool_t *pool)
{
    return apr_pstrcat(pool, " ", apr_array_pstrcat(pool, words, ' '), " ", NULL);
}

bool ca_objects_next(ca_registry *registry, const apr_array_header_t *urls,
                     const apr_array_header_t *sites, ca_object *object, apr_pool_t *pool)
{
    const char *text = OBJECT "WHERE due <= ? AND NOT instr(?, ' ' || site || ' ')"
                              " AND NOT instr(?, ' ' || url || ' ') AND most ORDER BY due LIMIT 1";
    sqlite3_stmt *query = ca_sql_query(registry, text, "itt", apr_time_now(),
                                       between_spaces(sites, pool), between_spaces(urls, pool));
    apr_array_header_t *found = read_objects(registry, query, pool);
    if (found->nelts)
        *object = APR_ARRAY_IDX(found, 0, ca_object);
    return found->nelts;
}

bool ca_objects_have(ca_registry *registry, const char *url)
{
    return CA_SQL_RUN(registry, "SELECT 1 FROM objects WHERE url = ?", "t", url);
}

bool ca_objects_know_site(ca_registry *registry, const char *site)
{
    return CA_SQL_RUN(registry,
                      "SELECT 1 FROM registrations WHERE NOT is_prefix"
                      " AND instr(' ' || url || ' ' || boundaries, ' ' || ?) LIMIT 1",
                      "t", site);
}

void ca_objects_relax(ca_registry *registry)
{
    CA_SQL_RUN(registry, "PRAGMA synchronous = NORMAL", "");
}

static void record_links(ca_registry *registry, const char *url, const ca_links *links,
                         apr_pool_t *pool)
{
    if (CA_SQL_RUN(registry,
                   "UPDATE objects SET embedded = ?1, linked = ?2 WHERE url = ?3 AND"
                   " (ifnull(embedded, '') != ?1 OR ifnull(linked, '') != ?2) RETURNING 1",
                   "ttt", apr_array_pstrcat(pool, links->embedded, ' '),
                   apr_array_pstrcat(pool, links->linked, ' '), url))
        CA_SQL_RUN(registry,
                   "UPDATE registrations SET changed = 1"
                   " WHERE url IN (SELECT registration FROM members WHERE url = ?)",
                   "t", url);
}

void ca_objects_record(ca_registry *registry, const ca_object *object, const ca_links *links,
                       apr_pool_t *pool)
{
    ca_registry_begin(registry);
    CA_SQL_RUN(registry,
               "UPDATE objects SET state = ?, detail = ?, failures = ?, fetched = ?, due = ?"
               " WHERE url = ?",
               "ttiiit", object->state, object->detail, object->failures, object->fetched,
               object->due, object->url);
    if (links)
        record_links(registry, object->url, links, pool);
    CA_SQL_RUN(registry, "COMMIT", "");
}

void ca_objects_hasten(ca_registry *registry, const char *name, apr_interval_time_t pause)
{
    CA_SQL_RUN(registry,
               "UPDATE objects SET due = min(due, fetched + ?) WHERE name = ? AND state = 'fresh'",
               "it", pause, name);
}

apr_array_header_t *ca_objects_changed(ca_registry *registry, int64_t most, apr_pool_t *pool)
{
    const char *text = "SELECT url FROM registrations WHERE changed = 1 LIMIT ?";
    return read_texts(registry, ca_sql_query(registry, text, "i", most), pool);
}

typedef struct {
    ca_registry *registry;
    ca_registration registration;
    apr_hash_t *reached;
    apr_array_header_t *urls; /* in the order in which they were reached */
    apr_pool_t *scratch;
} trace;

static void reach(trace *walk, const char *url)
{
    url = apr_pstrdup(walk->urls->pool, url);
    apr_hash_set(walk->reached, url, APR_HASH_KEY_STRING, url);
    ca_text_push(walk->urls, url);
}

/* `text` selects one of the object's lists of references. */
static void follow(trace *walk, int index, const char *text)
{
    if (walk->urls->nelts >= walk->registration.max_objects)
        return;
    sqlite3_stmt *query =
        ca_sql_query(walk->registry, text, "t", APR_ARRAY_IDX(walk->urls, index, const char *));
    while (ca_sql_next(walk->registry, query)) {
        apr_array_header_t *urls = ca_sql_list(query, 0, walk->scratch);
        CA_EACH (const char *, url, urls)
            if (walk->urls->nelts < walk->registration.max_objects &&
                ca_registration_covers(&walk->registration, *url) &&
                !apr_hash_get(walk->reached, *url, APR_HASH_KEY_STRING))
                reach(walk, *url);
    }
    apr_pool_clear(walk->scratch);
}

/* Level by level, and what a level embeds before the next, so that the nearest are kept. */
static void spread(trace *walk)
{
    reach(walk, walk->registration.url);
    for (int level = 0, first = 0; first < walk->urls->nelts; level++) {
        for (int i = first; i < walk->urls->nelts && !walk->registration.bare; i++)
            follow(walk, i, "SELECT embedded FROM objects WHERE url = ?");
        int end = walk->urls->nelts;
        for (int i = first; i < end && level < walk->registration.depth; i++)
            follow(walk, i, "SELECT linked FROM objects WHERE url = ?");
        first = end;
    }
}

static void join(trace *walk, const char *text)
{
    ca_url url;
    if (!ca_url_parse(text, &url, walk->scratch))
        return;
    CA_SQL_RUN(walk->registry, "INSERT OR IGNORE INTO objects (url, site, name) VALUES (?, ?, ?)",
               "ttt", text, ca_reference_site(text, walk->scratch),
               ca_name_of_url(&url, walk->scratch));
    CA_SQL_RUN(walk->registry, "INSERT INTO members VALUES (?, ?)", "tt", walk->registration.url,
               text);
    apr_pool_clear(walk->scratch);
}

/* True if any member came or went. */
static bool store_members(trace *walk, apr_pool_t *pool)
{
    ca_registry *registry = walk->registry;
    const char *own = walk->registration.url;
    apr_array_header_t *members = read_texts(
        registry,
        ca_sql_query(registry, "SELECT url FROM members WHERE registration = ?", "t", own), pool);
    bool lost = false;
    CA_EACH (const char *, url, members) {
        if (!apr_hash_get(walk->reached, *url, APR_HASH_KEY_STRING))
            lost |= CA_SQL_RUN(registry,
                               "DELETE FROM members WHERE registration = ? AND url = ? RETURNING 1",
                               "tt", own, *url);
        apr_hash_set(walk->reached, *url, APR_HASH_KEY_STRING, NULL);
    }
    CA_EACH (const char *, url, walk->urls)
        if (apr_hash_get(walk->reached, *url, APR_HASH_KEY_STRING))
            join(walk, *url);
    return lost || apr_hash_count(walk->reached);
}

void ca_objects_trace(ca_registry *registry, const char *registration, apr_pool_t *pool)
{
    trace walk = {.registry = registry, .reached = apr_hash_make(pool), .urls = ca_text_list(pool)};
    sqlite3_stmt *query = ca_sql_query(
        registry,
        "UPDATE registrations SET changed = 0 WHERE url = ? RETURNING " CA_SQL_REGISTRATION, "t",
        registration);
    while (ca_sql_next(registry, query))
        walk.registration = ca_sql_registration(query, pool);
    if (!walk.registration.url || ca_registration_is_prefix(&walk.registration))
        return;
    apr_pool_create(&walk.scratch, pool);
    spread(&walk);
    if (store_members(&walk, pool))
        CA_SQL_RUN(registry, "UPDATE revision SET number = number + 1", "");
    apr_pool_destroy(walk.scratch);
}

apr_array_header_t *ca_objects_sweep(ca_registry *registry, apr_pool_t *pool)
{
    const char *text =
        "DELETE FROM objects WHERE url NOT IN (SELECT url FROM members) RETURNING url";
    return read_texts(registry, ca_sql_query(registry, text, ""), pool);
}
