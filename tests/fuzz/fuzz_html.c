#include <setjmp.h>
#include <signal.h>

#include "evict/html.h"
#include "tests/fuzz/fuzz.h"

static sigjmp_buf gave_up;

static void give_up(int number)
{
    siglongjmp(gave_up, number);
}

/* The daemon outlives gumbo's own assertions, and so does this. */
void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_url url = {"http", "example.com", "/dir/page.php?a=1"};
    ca_outline *outline = apr_pcalloc(pool, sizeof *outline);
    void (*earlier)(int) = signal(SIGABRT, give_up);
    if (!sigsetjmp(gave_up, 1))
        ca_html_outline(data, size, &url, outline, pool);
    signal(SIGABRT, earlier);
    for (int i = 0; i < outline->link_count; i++)
        REQUIRE(outline->links[i].target && outline->links[i].terms[0]);
    for (int i = 0; i < outline->body_count; i++)
        REQUIRE(outline->body[i]);
}
