/* The index's tables have a fixed size. These say what that costs a cache of a million pages. */
#include "core/hash.h"
#include "core/index_layout.h"
#include "tests/unit/unit.h"

#define PAGES 1000000
#define READS_A_ROUND (1 << 17) /* as in cachemgrd/upkeep/harvest.c */
#define HOT_PAGES 4096          /* the most that 64M of CacheAwareMemory hold */
#define WRITES 10000

static uint64_t id_of(int page)
{
    return ca_hash_mix((uint64_t)page + 1);
}

/* On a small disk the tables are smaller, as the cache must be. */
static int scaled(const ca_index *index, int count)
{
    return count >> (CA_INDEX_LARGEST_SCALE - index->scale);
}

TEST(a_full_table_of_uses_keeps_the_reads_of_a_round)
{
    ca_index *index = open_root().index;
    int pages = scaled(index, PAGES), round = scaled(index, READS_A_ROUND), lost = 0;
    for (int page = 0; page < pages; page++)
        ca_index_touch(index, id_of(page), page + 1, true);
    for (int page = pages - round; page < pages; page++)
        lost += ca_index_use(index, id_of(page)).last_access != page + 1;
    EXPECT_TRUE(lost <= round / 1000 + 1);
}

TEST(a_write_seldom_makes_another_page_load_again)
{
    static uint64_t generations[HOT_PAGES];
    ca_index *index = open_root().index;
    int writes = scaled(index, WRITES), reloads = 0;
    for (int page = 0; page < HOT_PAGES; page++)
        generations[page] = ca_index_generation(index, id_of(page));
    for (int page = 0; page < writes; page++)
        ca_index_advance(index, id_of(PAGES - page));
    for (int page = 0; page < HOT_PAGES; page++)
        reloads += generations[page] != ca_index_generation(index, id_of(page));
    EXPECT_TRUE(reloads < WRITES / 50);
}
