/* Cache-Control alone, and a reply's headers on their way into the cache. */
#include "core/admit.h"
#include "core/control.h"
#include "tests/fuzz/fuzz.h"

#define NOW apr_time_from_sec(1800000000)

static bool is_in_range(int64_t seconds)
{
    return seconds >= CA_CONTROL_ABSENT && seconds <= CA_CONTROL_LONGEST;
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_control control = ca_control_parse(data);
    REQUIRE(is_in_range(control.max_age) && is_in_range(control.stale_if_error));
    apr_table_t *headers = fuzz_headers(data, pool);
    ca_reply reply = {.own = headers,
                      .final = headers,
                      .may_guess = true,
                      .proxied = size % 2,
                      .requested = NOW - 1,
                      .received = NOW};
    ca_page page;
    ca_page_init(&page, pool);
    page.status = 200;
    if (!ca_admit_reply(&reply, &page, pool).reason)
        REQUIRE(page.method.kind && page.method.seconds >= 0 && is_in_range(page.method.seconds) &&
                page.checked > 0 && page.checked <= NOW);
}
