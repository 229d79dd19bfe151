#include "core/journal.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    ca_record record;
    if (!ca_journal_parse(data, &record, pool))
        return;
    if (record.kind == CA_RECORD_PAGE)
        REQUIRE(*record.name != '/' &&
                !strstr(apr_pstrcat(pool, "/", record.name, "/", NULL), "/../"));
    else if (record.kind == CA_RECORD_WARM)
        REQUIRE(*record.listener && *record.url.authority && *record.url.target == '/');
    else
        REQUIRE(!strchr(ca_scope_describe(&record.scope, pool), '\n'));
}
