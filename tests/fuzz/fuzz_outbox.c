#include "core/outbox.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_news news;
    (void)size;
    if (!ca_outbox_parse(data, &news, pool) || news.kind == CA_NEWS_LOST)
        return;
    REQUIRE(news.time >= 0);
    if (news.kind == CA_NEWS_NOTICE)
        REQUIRE(ca_text_ends(data, news.notice));
    else
        REQUIRE(*news.scope.host && *news.scope.text && news.channels &&
                ca_scope_describe(&news.scope, pool));
}
