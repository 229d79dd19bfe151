#include "cluster/heat.h"

#include <apr_hash.h>

#include "core/readers.h"

#define WORDS 16
#define BITS 64

/* Kiosks beyond the first 1024 share bits, and beyond the first 16 a word of readers. Sharing can
 * only lower a count. */
typedef struct {
    uint64_t kiosks[WORDS], readers[WORDS];
} period;

typedef struct {
    period present, last;
    bool hot;
    char name[];
} usage;

struct ca_heat {
    int64_t kiosks, users;
    apr_hash_t *pages;
};

static apr_status_t release(void *data)
{
    const ca_heat *heat = data;
    for (apr_hash_index_t *at = apr_hash_first(NULL, heat->pages); at; at = apr_hash_next(at))
        free(apr_hash_this_val(at));
    return APR_SUCCESS;
}

ca_heat *ca_heat_make(int64_t kiosks, int64_t users, apr_pool_t *pool)
{
    ca_heat *heat = apr_palloc(pool, sizeof *heat);
    *heat = (ca_heat){kiosks, users, apr_hash_make(pool)};
    apr_pool_cleanup_register(pool, heat, release, apr_pool_cleanup_null);
    return heat;
}

/* Whether `times` its counts reach the thresholds. */
static bool reaches(const ca_heat *heat, const usage *page, int times)
{
    int64_t kiosks = 0, users = 0;
    for (int word = 0; word < WORDS; word++) {
        kiosks += __builtin_popcountll(page->present.kiosks[word] | page->last.kiosks[word]);
        users += ca_readers_count(page->present.readers[word] | page->last.readers[word]);
    }
    return kiosks * times >= heat->kiosks && users * times >= heat->users;
}

static usage *enter(ca_heat *heat, const char *name)
{
    usage *page = apr_hash_get(heat->pages, name, APR_HASH_KEY_STRING);
    if (page || apr_hash_count(heat->pages) >= CA_HEAT_MOST_PAGES ||
        !(page = calloc(1, sizeof *page + strlen(name) + 1)))
        return page;
    memcpy(page->name, name, strlen(name) + 1);
    apr_hash_set(heat->pages, page->name, APR_HASH_KEY_STRING, page);
    return page;
}

/* NOLINTBEGIN(clang-analyzer-unix.Malloc): the table keeps the page */
bool ca_heat_add(ca_heat *heat, const char *name, unsigned kiosk, uint64_t readers)
{
    usage *page = readers ? enter(heat, name) : NULL;
    if (!page)
        return false;
    page->present.kiosks[kiosk / BITS % WORDS] |= 1ULL << (kiosk % BITS);
    page->present.readers[kiosk % WORDS] |= readers;
    if (page->hot)
        return false;
    page->hot = reaches(heat, page, 1);
    return page->hot;
}
/* NOLINTEND(clang-analyzer-unix.Malloc) */

apr_array_header_t *ca_heat_turn(ca_heat *heat, apr_pool_t *pool)
{
    static const period unread;
    apr_array_header_t *cooled = ca_text_list(pool);
    for (apr_hash_index_t *at = apr_hash_first(pool, heat->pages); at; at = apr_hash_next(at)) {
        usage *page = apr_hash_this_val(at);
        if (page->hot && !reaches(heat, page, 2)) {
            page->hot = false;
            ca_text_push(cooled, apr_pstrdup(pool, page->name));
        }
        page->last = page->present;
        page->present = unread;
        if (!page->hot && memcmp(&page->last, &unread, sizeof unread) == 0) {
            apr_hash_set(heat->pages, page->name, APR_HASH_KEY_STRING, NULL);
            free(page);
        }
    }
    return cooled;
}

bool ca_heat_is_hot(const ca_heat *heat, const char *name)
{
    const usage *page = apr_hash_get(heat->pages, name, APR_HASH_KEY_STRING);
    return page && page->hot;
}
