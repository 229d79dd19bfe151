#include "evict/heap.h"
#include "evict/policy.h"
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
