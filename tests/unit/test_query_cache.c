#include "query/cache.h"
#include "query/directory.h"
#include "tests/unit/applets.h"
#include "tests/unit/unit.h"

#define LISTINGS 600

static const char *draw_predicate(void)
{
    static const char *const words[] = {"a", "B", "ab", "é", "abcdefghi", "한"};
    const char *word = words[draw_below(CA_COUNT(words))];
    int low = (int)draw_below(40) - 10, high = low + (int)draw_below(1 << draw_below(7));
    const char *const choices[] = {
        apr_psprintf(pool, "price BETWEEN %d AND %d", low, high),
        apr_psprintf(pool, "price IN (%d, %d)", low, high),
        apr_psprintf(pool, "id %s %d", draw_below(2) ? "<" : "=", low),
        apr_psprintf(pool, "title LIKE '%%%s%s%%'", word, draw_text(LIST("a", "_", "%"), 2)),
        apr_psprintf(pool, "(title LIKE '%%%s%%' OR author = '%s')", word, word),
        apr_psprintf(pool, "title = '%s%s'", word, draw_text(LIST(" ", "a"), 2))};
    return choices[draw_below(CA_COUNT(choices))];
}

/* Ranges that contradict each other have no point to look up, so there is one at most. */
static ca_query draw_query(const ca_applet *applet, int predicates)
{
    const char *filter = draw_predicate();
    for (int i = 1; i < predicates; i++) {
        const char *next = draw_predicate();
        if (!strstr(next, "price") || !strstr(filter, "price"))
            filter = apr_pstrcat(pool, filter, " AND ", next, NULL);
    }
    return query_where(applet, filter);
}

static int64_t smallest_by_scanning(const ca_listing *listings, const ca_query *query)
{
    int64_t fewest = -1;
    for (const ca_listing *each = listings; each < listings + LISTINGS; each++)
        if (each->query.site && each->whole && ca_query_contains(&each->query, query) &&
            (fewest < 0 || each->row_count < fewest))
            fewest = each->row_count;
    return fewest;
}

TEST(the_directory_finds_what_a_scan_finds)
{
    const ca_applet *applet = books_applet("");
    ca_directory *directory = ca_directory_make(pool);
    ca_listing *listings = apr_pcalloc(pool, LISTINGS * sizeof *listings);
    int found = 0;
    for (int round = 0; round < 3000; round++) {
        ca_listing *place = &listings[draw_below(LISTINGS)];
        if (place->query.site)
            ca_directory_remove(directory, place);
        *place = (ca_listing){draw_query(applet, 2 + (int)draw_below(2)), (uint32_t)draw_below(999),
                              draw_below(9) != 0};
        EXPECT_TRUE(ca_directory_add(directory, place));
        EXPECT_TRUE(ca_directory_find_same(directory, &place->query));
        ca_query query = draw_query(applet, 3);
        if (ca_directory_find_same(directory, &query))
            continue;
        const ca_listing *super = ca_directory_find(directory, &query);
        EXPECT_NUMBER(super ? (int64_t)super->row_count : -1,
                      smallest_by_scanning(listings, &query));
        found += super != NULL;
    }
    EXPECT(found > 500 && found < 2900, "%d", found);
}

typedef struct {
    const ca_applet *applet;
    ca_root root;
    ca_reach reach;
    ca_query_cache *cache;
} rig;

static void keep(rig *self, ca_query query)
{
    ca_validity validity = {ca_stamp_tick(self->root.index), INT64_MAX, self->reach};
    bool stored = false;
    ca_query_cache_keep(self->cache, &query, ca_rows_finish(ca_rows_begin(self->applet, 1, pool)),
                        &validity, &stored, pool);
}

/* Each letter is a query, which is kept if it is not found. Returns those that were found. */
static const char *replay(rig *self, const char *letters)
{
    const char *hits = "";
    for (; *letters; letters++) {
        ca_query query = query_where(self->applet, apr_psprintf(pool, "id = %d", *letters));
        if (ca_query_cache_find(self->cache, &query, &self->reach, pool))
            hits = apr_psprintf(pool, "%s%c", hits, *letters);
        else
            keep(self, query);
    }
    return hits;
}

/* With room for two results. */
static const char *hits_under(const char *replacement, const char *letters)
{
    rig self = {books_applet(replacement), open_root(), .cache = NULL};
    ca_url url = url_of("http://h/search");
    ca_budget budget = self.applet->budget;
    ca_reach_make(&self.reach, &url, ca_text_list(pool), pool);
    budget.memory = INT64_MAX;
    self.cache = ca_query_cache_make(budget, self.root.index, pool);
    replay(&self, "xy");
    budget.memory = ca_query_cache_usage(self.cache).bytes;
    self.cache = ca_query_cache_make(budget, self.root.index, pool);
    const char *hits = replay(&self, letters);
    EXPECT_TRUE(ca_query_cache_usage(self.cache).bytes <= budget.memory);
    return hits;
}

TEST(a_search_after_a_purge_drops_only_so_many_results)
{
    rig self = {books_applet(""), open_root(), .cache = NULL};
    ca_url url = url_of("http://h/search");
    ca_reach_make(&self.reach, &url, ca_text_list(pool), pool);
    self.cache = ca_query_cache_make((ca_budget){.memory = INT64_MAX}, self.root.index, pool);
    for (int bound = 1; bound <= 100; bound++)
        keep(&self, query_where(self.applet, apr_psprintf(pool, "id <= %d", bound)));
    ca_query narrow = query_where(self.applet, "id = 0");
    EXPECT_TRUE(ca_query_cache_find(self.cache, &narrow, &self.reach, pool));
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_target(scopes, "h", "/search");
    EXPECT_SUCCESS(ca_stamp_scopes(self.root.index, scopes));
    EXPECT_TRUE(!ca_query_cache_find(self.cache, &narrow, &self.reach, pool));
    EXPECT_NUMBER(ca_query_cache_usage(self.cache).results, 100 - 64);
    EXPECT_TRUE(!ca_query_cache_find(self.cache, &narrow, &self.reach, pool));
    EXPECT_NUMBER(ca_query_cache_usage(self.cache).results, 0);
}

TEST(each_replacement_keeps_what_it_values)
{
    EXPECT_TEXT(hits_under("replacement lru", "aaabca"), "aa");
    EXPECT_TEXT(hits_under("replacement lru", "abacab"), "aa");
    EXPECT_TEXT(hits_under("replacement lfu", "aaabcdefghijka"), "aaa");
    EXPECT_TEXT(hits_under("replacement benefit 2", "aaabca"), "aaa");
    EXPECT_TEXT(hits_under("replacement benefit 2", "aaabcdefghijka"), "aa");
}
