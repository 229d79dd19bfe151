#include "evict/memory.h"

#include <sys/mman.h>

#define CACHE_LINE 64
#define HUGE_PAGE ((size_t)2 << 20)
#define FEWEST_RECORDS 16
#define LARGEST_BLOCK (8 * HUGE_PAGE)

static apr_status_t free_block(void *block)
{
    free(block);
    return APR_SUCCESS;
}

void *ca_memory_take(size_t size, apr_pool_t *pool)
{
    void *block = NULL;
    if (posix_memalign(&block, size < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE, CA_MAX(size, 1)) != 0) {
        apr_abortfunc_t give_up = apr_pool_abort_get(pool);
        if (give_up)
            give_up(APR_ENOMEM);
        abort();
    }
    if (size >= HUGE_PAGE)
        madvise(block, size, MADV_HUGEPAGE);
    apr_pool_cleanup_register(pool, block, free_block, apr_pool_cleanup_null);
    return memset(block, 0, size);
}

void ca_memory_release(void *block, apr_pool_t *pool)
{
    if (block)
        apr_pool_cleanup_run(pool, block, free_block);
}

static void add_block(ca_slab *slab)
{
    size_t count = CA_MIN(CA_MAX(slab->made / 8, FEWEST_RECORDS), LARGEST_BLOCK / slab->size);
    slab->next = ca_memory_take(count * slab->size, slab->pool);
    slab->end = slab->next + count * slab->size;
    slab->made += count;
}

void *ca_slab_take(ca_slab *slab)
{
    void *record = slab->spare;
    if (record) {
        slab->spare = *(void **)record;
        return memset(record, 0, slab->size);
    }
    if (slab->next == slab->end)
        add_block(slab);
    slab->next += slab->size;
    return slab->next - slab->size;
}

void ca_slab_give(ca_slab *slab, void *record)
{
    *(void **)record = slab->spare;
    slab->spare = record;
}
