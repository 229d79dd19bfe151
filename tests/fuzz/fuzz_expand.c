#include "core/expand.h"
#include "core/limit.h"
#include "tests/fuzz/fuzz.h"

static void check(const char *error, const ca_expansion *expansion, const char *start)
{
    if (error)
        return;
    apr_array_header_t *texts =
        apr_array_append(expansion->literals->pool, expansion->literals, expansion->prefixes);
    REQUIRE(texts->nelts <= (expansion->everything ? 0 : CA_LIMIT_TAGS));
    CA_EACH (const char *, text, texts)
        REQUIRE(**text && ca_text_starts(*text, start) && !strpbrk(*text, "\1\2\3\4\n"));
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_expansion expansion;
    check(ca_expand_tags(data, &expansion, pool), &expansion, "");
    check(ca_expand_targets(data, size % 2, &expansion, pool), &expansion, "/");
    check(ca_expand_hosts(data, &expansion, pool), &expansion, "");
}
