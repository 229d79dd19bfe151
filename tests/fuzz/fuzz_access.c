#include "simulate/replay.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    ca_trace *trace = ca_trace_make(pool);
    apr_array_header_t *lines = ca_text_split(data, "\n", pool);
    CA_EACH (char *, line, lines) {
        ca_access access;
        if (!ca_access_parse(*line, 1000, &access))
            continue;
        REQUIRE(access.size >= 0 && access.duration >= -1 && access.client && access.target);
        if (ca_access_counts(&access))
            REQUIRE(ca_trace_add_access(trace, &access));
    }
    REQUIRE(ca_replay(trace, &ca_policy_gdsf, 5000, pool).misses >= trace->object_count);
}
