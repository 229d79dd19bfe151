/* The input is also given a true checksum, which no mutation would find. */
#include "core/date.h"
#include "core/hash.h"
#include "core/meta.h"
#include "core/plan.h"
#include "core/validator.h"
#include "tests/fuzz/fuzz.h"

/* Whatever is accepted must be safe to compute with. */
static void use(const ca_page *page, apr_pool_t *pool)
{
    ca_reach reach;
    ca_stamps stamps = {0, 0};
    apr_time_t now = page->checked + apr_time_from_sec(100);
    ca_reach_make(&reach, &page->url, page->tags, pool);
    REQUIRE(ca_standing_of(page, stamps, &ca_settings_default, true, now) != CA_STANDING_PURGED);
    REQUIRE(ca_plan_make(page, true, stamps, (ca_use){1, now}, &ca_settings_default, now).why);
    REQUIRE(ca_validator_etag(page, CA_ENCODING_GZIP, pool));
    REQUIRE(strlen(ca_date_format(page->last_modified, pool)) < APR_RFC822_DATE_LEN);
}

static void check(char *text, size_t size, apr_pool_t *pool)
{
    ca_page page, again;
    if (!ca_meta_parse(text, size, &page, pool))
        return;
    use(&page, pool);
    const char *written = ca_meta_format(&page, pool);
    REQUIRE(ca_meta_parse(apr_pstrdup(pool, written), strlen(written), &again, pool));
    REQUIRE(again.born == page.born && strcmp(again.url.target, page.url.target) == 0);
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    unsigned sum = (unsigned)ca_hash_checksum(0, data, strlen(data));
    char *summed = apr_psprintf(pool, "%scrc %08x\n", data, sum);
    check(apr_pstrmemdup(pool, data, size), size, pool);
    check(summed, strlen(summed), pool);
}
