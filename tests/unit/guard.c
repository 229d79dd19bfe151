/* A pool hands out pieces of large blocks, so ASan cannot see a piece overrun. The linker sends our
 * calls here instead, where each piece is followed by poisoned bytes until its pool is cleared. */
#include <sanitizer/asan_interface.h>

#include "core/text.h"

#define GUARD_BYTES 16

/* The linker refuses hidden wrappers for functions that apr-util calls too. */
#pragma GCC visibility push(default)

void *__real_apr_palloc(apr_pool_t *pool, apr_size_t size);

static size_t guard_length(const void *end)
{
    return GUARD_BYTES + (-(uintptr_t)end & 7);
}

static apr_status_t lift_guard(void *end)
{
    ASAN_UNPOISON_MEMORY_REGION(end, guard_length(end));
    return APR_SUCCESS;
}

void *__wrap_apr_palloc(apr_pool_t *pool, apr_size_t size)
{
    char *piece = __real_apr_palloc(pool, size + GUARD_BYTES);
    ASAN_POISON_MEMORY_REGION(piece + size, guard_length(piece + size));
    apr_pool_cleanup_register(pool, piece + size, lift_guard, apr_pool_cleanup_null);
    return piece;
}

char *__wrap_apr_pstrmemdup(apr_pool_t *pool, const char *text, apr_size_t length)
{
    if (!text)
        return NULL;
    char *copy = memcpy(__wrap_apr_palloc(pool, length + 1), text, length);
    copy[length] = '\0';
    return copy;
}

char *__wrap_apr_pstrndup(apr_pool_t *pool, const char *text, apr_size_t most)
{
    return text ? __wrap_apr_pstrmemdup(pool, text, strnlen(text, most)) : NULL;
}

char *__wrap_apr_pstrdup(apr_pool_t *pool, const char *text)
{
    return text ? __wrap_apr_pstrmemdup(pool, text, strlen(text)) : NULL;
}

#pragma GCC visibility pop
