/* What the crawler reads: a page, a style sheet, and a single reference. */
#include "tests/fuzz/fuzz.h"
#include "warehouse/links.h"
#include "warehouse/reference.h"

#define BASE "http://example.com/a/b?c"

static void check(const apr_array_header_t *urls)
{
    CA_EACH (const char *, url, urls)
        REQUIRE(ca_text_starts(*url, "http") && fuzz_is_word(*url) &&
                *ca_reference_target(*url) == '/');
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_links links = ca_links_find(BASE, "text/html", data, size, pool);
    const char *url = ca_reference_resolve(data, BASE, pool);
    if (url)
        ca_text_push(links.linked, url);
    check(links.embedded);
    check(links.linked);
    check(ca_links_find(BASE, "text/css", data, size, pool).embedded);
}
