/* A robots.txt, asked about its own last line. */
#include "tests/fuzz/fuzz.h"
#include "warehouse/robots.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    const char *last = strrchr(data, '\n');
    bool allowed = ca_robots_allow(ca_robots_parse(data, size, pool), last ? last + 1 : "/", pool);
    bool may_be_utf16 = memchr(data, '\0', size);
    REQUIRE(allowed || may_be_utf16 || ca_text_find(data, size, "disallow"));
}
