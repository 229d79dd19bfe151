#include "cachemgrd/catalog/entries.h"
#include "tests/unit/unit.h"

#define STEPS 20000

static void expect_just(const ca_entries *entries, const char **names, ca_entry **held,
                        size_t count)
{
    int found = 0;
    for (size_t i = 0; i < count; i++) {
        EXPECT(ca_entries_find(entries, names[i]) == held[i], "%s", names[i]);
        EXPECT(!held[i] || entries->list[held[i]->position] == held[i], "%s", names[i]);
        found += held[i] != NULL;
    }
    EXPECT_NUMBER(entries->count, found);
}

/* With a multiplier of 0 every name has the first cell for its home. */
static void add_and_remove(size_t count, uint64_t multiplier)
{
    ca_entries *entries = apr_palloc(pool, sizeof *entries);
    const char **names = apr_palloc(pool, count * sizeof(const char *));
    ca_entry **held = apr_pcalloc(pool, count * sizeof(ca_entry *));
    ca_entries_init(entries, pool);
    entries->multiplier = multiplier;
    for (size_t i = 0; i < count; i++)
        names[i] = apr_psprintf(pool, "http@a.test/%d!", (int)i);
    for (size_t step = 0; step < STEPS; step++) {
        size_t i = draw_below(count);
        if (held[i])
            ca_entries_remove(entries, held[i]);
        held[i] = held[i] ? NULL : ca_entries_add(entries, names[i]);
        if (step % (count / 10) == 0)
            expect_just(entries, names, held, count);
    }
}

TEST(entries_are_found_by_name_and_position_as_they_come_and_go)
{
    for (size_t count = 100; count < 10000; count = count * 3 / 2)
        add_and_remove(count, draw() | 1);
}

TEST(entries_whose_names_all_collide_are_told_apart)
{
    add_and_remove(100, 0);
}
