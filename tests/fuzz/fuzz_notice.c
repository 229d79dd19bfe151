#include "core/name.h"
#include "core/notice.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_notice notice;
    if (ca_notice_parse(data, size, &notice, pool))
        return;
    REQUIRE(notice.scopes->nelts > 0);
    CA_EACH (const ca_scope, scope, notice.scopes)
        REQUIRE(fuzz_is_word(scope->host) && fuzz_is_word(scope->text) &&
                scope->soft == (notice.method.kind != CA_METHOD_NONE));
    REQUIRE(!notice.url.target || ca_name_is_safe(ca_name_of_url(&notice.url, pool)));
}
