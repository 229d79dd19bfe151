#include "tests/fuzz/fuzz.h"

#include <stdio.h>

#include <apr_general.h>

void fuzz_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, condition);
    abort();
}

apr_table_t *fuzz_headers(const char *text, apr_pool_t *pool)
{
    apr_table_t *headers = apr_table_make(pool, 4);
    apr_array_header_t *lines = ca_text_split(text, "\n", pool);
    CA_EACH (const char *, line, lines) {
        const char *colon = strchr(*line, ':');
        if (colon)
            apr_table_addn(headers, apr_pstrmemdup(pool, *line, (size_t)(colon - *line)),
                           ca_text_trim(colon + 1, strlen(colon + 1), pool));
    }
    return headers;
}

bool fuzz_is_word(const char *text)
{
    return *text && !strpbrk(text, " \t\r\n");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static apr_pool_t *pool;
    if (!pool)
        REQUIRE(apr_initialize() == APR_SUCCESS && apr_pool_create(&pool, NULL) == APR_SUCCESS);
    fuzz(apr_pstrmemdup(pool, (const char *)data, size), size, pool);
    apr_pool_clear(pool);
    return 0;
}
