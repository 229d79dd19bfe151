#include "core/lines.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_lines_split(data, size, pool);
    if (lines)
        CA_EACH (const char *, line, lines)
            REQUIRE(!strpbrk(*line, "\r\n") && !apr_isspace(**line) &&
                    !strstr(*line, "\xef\xbb\xbf"));
}
