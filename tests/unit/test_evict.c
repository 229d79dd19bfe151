#include "core/hash.h"
#include "evict/contest.h"
#include "evict/shadow.h"
#include "evict/sketch.h"
#include "tests/unit/evict_models.h"
#include "tests/unit/unit.h"

#define ITEMS 50

static const ca_policy *const lru = &ca_policy_lru;

/* The misses of a cache with room for `room` pages, in a trace with a letter for each read. */
static int misses(const char *trace, int room)
{
    ca_item items[26] = {0};
    void *state = lru->make(NULL, pool);
    int count = 0;
    for (const char *at = trace; *at; at++) {
        ca_item *item = &items[*at - 'a'];
        item->last_access = at - trace;
        if (item->note) {
            lru->touch(state, item, 1);
            continue;
        }
        if (count++ >= room)
            lru->forget(state, lru->victim(state), true);
        lru->admit(state, item);
    }
    return count;
}

static int64_t oldest_access(const ca_item *items)
{
    int64_t oldest = -1;
    for (const ca_item *item = items; item < items + ITEMS; item++)
        if (item->note && (oldest < 0 || item->last_access < oldest))
            oldest = item->last_access;
    return oldest;
}

TEST(a_heap_gives_equal_ranks_in_the_order_placed)
{
    ca_heap heap;
    ca_heap_node nodes[ITEMS] = {0};
    ca_heap_init(&heap, pool);
    for (int i = 0; i < ITEMS; i++)
        ca_heap_place(&heap, &nodes[i], 7);
    for (int i = 0; i < ITEMS; i++) {
        EXPECT_TRUE(ca_heap_first(&heap) == &nodes[i]);
        ca_heap_remove(&heap, &nodes[i]);
        ca_heap_remove(&heap, &nodes[i]);
    }
    EXPECT_TRUE(!ca_heap_first(&heap));
}

TEST(lru_misses_as_often_as_it_should_on_known_traces)
{
    EXPECT_NUMBER(misses("abcdabeabcde", 3), 10);
    EXPECT_NUMBER(misses("abcdabeabcde", 4), 8);
    EXPECT_NUMBER(misses(repeat("abcd", 10), 3), 40);
    EXPECT_NUMBER(misses(repeat("abcd", 10), 4), 4);
}

TEST(lru_names_the_oldest_item_however_late_accesses_are_reported)
{
    ca_item items[ITEMS] = {0};
    void *state = lru->make(NULL, pool);
    for (int round = 0; round < 20000; round++) {
        ca_item *item = &items[draw_below(ITEMS)];
        item->last_access = (int64_t)draw_below(1000);
        if (!item->note)
            lru->admit(state, item);
        else if (draw_below(3))
            lru->touch(state, item, (int64_t)draw_below(2));
        else
            lru->forget(state, item, false);
        const ca_item *victim = lru->victim(state);
        EXPECT_NUMBER(victim ? victim->last_access : -1, oldest_access(items));
    }
}

TEST(a_heap_gives_the_lowest_rank_however_ranks_rise_and_fall)
{
    ca_heap heap;
    ca_heap_node nodes[ITEMS * 4] = {0};
    ca_heap_init(&heap, pool);
    for (int round = 0; round < 30000; round++) {
        ca_heap_node *node = &nodes[draw_below(CA_COUNT(nodes))], *least = NULL;
        if (draw_below(4))
            ca_heap_place(&heap, node, (int64_t)draw_below(100) - 50);
        else
            ca_heap_remove(&heap, node);
        if (draw_below(8))
            continue;
        for (node = nodes; node < nodes + CA_COUNT(nodes); node++)
            if (node->place && (!least || node->rank < least->rank ||
                                (node->rank == least->rank && node->turn < least->turn)))
                least = node;
        EXPECT_TRUE(ca_heap_first(&heap) == least);
    }
}

TEST(a_map_holds_what_an_array_would)
{
    ca_map map;
    uint64_t values[500] = {0};
    ca_map_init(&map, pool);
    for (int round = 0; round < 50000; round++) {
        size_t key = draw_below(CA_COUNT(values));
        EXPECT_NUMBER(ca_map_get(&map, ca_hash_mix(key)).number, values[key]);
        if ((values[key] = draw_below(3)))
            ca_map_set(&map, ca_hash_mix(key), (ca_map_value){.number = values[key]});
        else
            ca_map_remove(&map, ca_hash_mix(key));
    }
}

TEST(a_sketch_keeps_its_counts_as_it_grows_and_seldom_guesses_high)
{
    ca_sketch sketch;
    int high = 0, items = 20000;
    ca_sketch_init(&sketch, pool);
    for (int id = 0; id < items; id++)
        for (int i = 0; i <= id % 4; i++)
            ca_sketch_add(&sketch, ca_hash_mix((uint64_t)id), 2 * id);
    for (int id = 0; id < items; id++) {
        EXPECT_TRUE(ca_sketch_count(&sketch, ca_hash_mix((uint64_t)id)) > id % 4);
        high += ca_sketch_count(&sketch, ca_hash_mix((uint64_t)id)) > id % 4 + 1;
    }
    EXPECT(high < items / 10, "%d are too high", high);
}

/* A small site: its documents have a few topics, and its last pages are their components. */
#define DOCUMENTS 40

static ca_page_key key_of(const ca_item *pages, size_t page)
{
    return ca_page_key_of(pages[page].id);
}

static void make_site(ca_item *pages, ca_knowledge *knowledge, bool same_size)
{
    static const char *const topics[] = {"rain wind snow", "bread salt butter", "goal match team"};
    for (size_t page = 0; page < MODEL_PAGES; page++)
        pages[page] =
            (ca_item){draw(), same_size ? 100 : 1 + (int64_t)draw_below(4 << draw_below(9)),
                      1 + (int64_t)draw_below(50), 0, NULL};
    for (size_t page = 0; page < DOCUMENTS; page++) {
        ca_outline outline = {0};
        ca_outline_add_title(&outline, topics[page % CA_COUNT(topics)]);
        for (size_t left = draw_below(4); left; left--)
            ca_outline_add_component(
                &outline, key_of(pages, DOCUMENTS - 5 + draw_below(MODEL_PAGES - DOCUMENTS + 5)));
        ca_knowledge_describe(knowledge, key_of(pages, page), &outline);
    }
}

static void request(ca_shadow *cache, model *plain, ca_item *pages, size_t page)
{
    if (pages[page].note) {
        cache->policy->touch(cache->state, &pages[page], 1);
        model_read(plain, (int)page);
        return;
    }
    for (ca_item *victim; (victim = ca_shadow_evict_for(cache, pages[page].size));) {
        EXPECT(model_agrees(plain, (int)(victim - pages)), "%s, at request %" APR_INT64_T_FMT,
               cache->policy->name, pages[page].last_access);
        model_forget(plain, (int)(victim - pages), true);
    }
    ca_shadow_admit(cache, &pages[page]);
    model_admit(plain, (int)page);
}

static void hold_against_model(const ca_policy *policy, int64_t capacity, bool same_size)
{
    ca_item pages[MODEL_PAGES];
    ca_setting setting = {capacity, ca_knowledge_make(10, pool)};
    make_site(pages, setting.knowledge, same_size);
    ca_shadow cache = ca_shadow_make(policy, &setting, pool);
    model *plain = model_make(policy, pages, &setting);
    for (size_t now = 0, from = 0, page; now < 2500; now++, from = page) {
        page = draw_below(3) ? draw_below(1 + draw_below(MODEL_PAGES)) : (from + 7) % MODEL_PAGES;
        if (pages[page].note && !draw_below(30)) {
            ca_shadow_forget(&cache, &pages[page], false);
            model_forget(plain, (int)page, false);
            continue;
        }
        if (page < DOCUMENTS)
            ca_knowledge_visit(setting.knowledge, key_of(pages, from), key_of(pages, page),
                               (int64_t)now);
        pages[page].last_access = (int64_t)now;
        request(&cache, plain, pages, page);
    }
}

#define MODEL_TEST(name)                                                                           \
    TEST(name##_evicts_what_its_definition_says)                                                   \
    {                                                                                              \
        hold_against_model(&ca_policy_##name, 1100, false);                                        \
        hold_against_model(&ca_policy_##name, 4000, false);                                        \
        hold_against_model(&ca_policy_##name, 2000, true);                                         \
    }

MODEL_TEST(lru)
MODEL_TEST(lfu)
MODEL_TEST(gdsf)
MODEL_TEST(sieve)
MODEL_TEST(s3_fifo)
MODEL_TEST(w_tinylfu)
MODEL_TEST(lru_k)
MODEL_TEST(lru_k_s)
MODEL_TEST(lru_k_t)
MODEL_TEST(lru_k_p)
MODEL_TEST(lru_k_c)

/* As in the daemon: reads come in batches and out of order, and pages and the capacity change. */
static void disturb(const ca_policy *policy, void *state, ca_item *item)
{
    item->last_access = (int64_t)draw_below(1000);
    item->size = (int64_t)draw_below(1ULL << draw_below(33));
    item->cost = (int64_t)draw_below(3) * 50000;
    if (!item->note)
        policy->admit(state, item);
    else if (draw_below(3))
        policy->touch(state, item, (int64_t)draw_below(1ULL << draw_below(33)));
    else
        policy->forget(state, draw_below(2) ? item : policy->victim(state), draw_below(2));
}

TEST(every_policy_gives_back_each_item_once_whatever_it_was_told)
{
    for (const ca_policy *const *policy = ca_policies; *policy; policy++) {
        ca_item pages[MODEL_PAGES];
        ca_setting setting = {INT64_MAX, ca_knowledge_make(10, pool)};
        make_site(pages, setting.knowledge, false);
        pages[1].id = pages[0].id ^ 1ULL << 40; /* one key for both */
        void *state = (*policy)->make(&setting, pool);
        for (int round = 0; round < 5000; round++) {
            disturb(*policy, state, &pages[draw_below(MODEL_PAGES)]);
            ca_knowledge_embed(setting.knowledge, key_of(pages, draw_below(MODEL_PAGES)),
                               key_of(pages, draw_below(MODEL_PAGES)));
            setting.capacity =
                draw_below(50) ? setting.capacity : (int64_t)(draw() >> (1 + draw_below(63)));
        }
        for (ca_item *victim; (victim = (*policy)->victim(state));) {
            EXPECT(victim->note && victim == (*policy)->victim(state), "%s", (*policy)->name);
            (*policy)->forget(state, victim, true);
        }
        for (size_t page = 0; page < MODEL_PAGES; page++)
            EXPECT(!pages[page].note, "%s has kept a page", (*policy)->name);
    }
}

TEST(gdsf_keeps_the_page_that_takes_longest_to_make)
{
    ca_item slow = {1, 100, 900000, 0, NULL}, quick = {2, 100, 2000, 1, NULL};
    void *state = ca_policy_gdsf.make(NULL, pool);
    ca_policy_gdsf.admit(state, &slow);
    ca_policy_gdsf.admit(state, &quick);
    ca_policy_gdsf.touch(state, &quick, 20);
    EXPECT_TRUE(ca_policy_gdsf.victim(state) == &quick);
    slow.cost = 2000;
    ca_policy_gdsf.touch(state, &slow, 0);
    EXPECT_TRUE(ca_policy_gdsf.victim(state) == &slow);
}

static void read_item(ca_shadow *cache, ca_item *item, int64_t now)
{
    item->last_access = now;
    if (item->note) {
        cache->policy->touch(cache->state, item, 1);
        return;
    }
    while (ca_shadow_evict_for(cache, item->size))
        continue;
    ca_shadow_admit(cache, item);
}

/* Reads `count` pages round and round, and then at random with a drift, which suits LRU. */
static void expect_auto_to_follow(int64_t capacity)
{
    int64_t count = capacity * 3 / 2, now = 0, misses = 0;
    ca_setting setting = {capacity, NULL};
    ca_shadow cache = ca_shadow_make(&ca_policy_auto, &setting, pool);
    ca_item *items = apr_pcalloc(pool, (size_t)(8 * count) * sizeof *items);
    for (int64_t i = 0; i < 8 * count; i++)
        items[i] = (ca_item){.id = draw(), .size = 1};
    for (; now < 6 * count; now++) {
        misses += now >= 5 * count && !items[now % count].note;
        read_item(&cache, &items[now % count], now);
    }
    EXPECT(misses < count / 2, "%s misses a loop", ca_auto_leader(cache.state)->name);
    const ca_policy *on_loop = ca_auto_leader(cache.state);
    for (int64_t i = 0; i < 24 * count; i++)
        read_item(&cache, &items[count + i / 4 + (int64_t)draw_below((size_t)capacity / 2)], now++);
    EXPECT(ca_auto_leader(cache.state) != on_loop, "still %s", on_loop->name);
}

TEST(auto_follows_the_traffic_when_it_changes)
{
    expect_auto_to_follow(500);
}

TEST(auto_follows_the_traffic_from_a_sample_in_a_large_cache)
{
    expect_auto_to_follow(CA_CONTEST_ITEMS + 1000);
}

TEST(a_policy_is_found_however_its_name_is_spelled)
{
    EXPECT_TRUE(ca_policy_find("S3FIFO") == &ca_policy_s3_fifo);
    EXPECT_TRUE(ca_policy_find("LRU_K_S") == &ca_policy_lru_k_s);
    EXPECT_TRUE(!ca_policy_find("belady") && !ca_policy_find(""));
}
