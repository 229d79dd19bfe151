/* The other request headers that the cache reads, and a body that may repeat them. */
#include "core/compress.h"
#include "core/header.h"
#include "core/inspect.h"
#include "core/selector.h"
#include "core/validator.h"
#include "tests/fuzz/fuzz.h"

static void check_variant(ca_page *page, const apr_table_t *headers, apr_pool_t *pool)
{
    ca_selector selector = {{"http", "h", "/"}, 1, 1, apr_table_make(pool, 1), headers};
    CA_EACH_HEADER (header, headers) {
        const char *part = ca_header_key_part(header->key, header->val, pool);
        if (part && ca_header_classify(header->key) == CA_HEADER_KEYED)
            apr_table_merge(selector.keyed, header->key, part);
    }
    ca_text_push(page->vary, "accept-language");
    ca_selector_record(&selector, page);
    REQUIRE(ca_selector_matches(&selector, page, pool));
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    apr_table_t *headers = fuzz_headers(data, pool);
    ca_page page;
    ca_page_init(&page, pool);
    ca_page_set_body(&page, data + size / 2, size - size / 2, pool);
    page.status = 200;
    page.content_type = "text/html";
    page.etag = "\"e\"";
    page.bodies[CA_ENCODING_GZIP].size = 1;
    check_variant(&page, headers, pool);
    REQUIRE(ca_compress_choose(&page, apr_table_get(headers, "Accept-Encoding")) !=
            CA_ENCODING_BROTLI);
    REQUIRE(!ca_validator_matches(&page, headers) || strcasestr(data, "If-"));
    REQUIRE(!strchr(ca_refusal_describe(ca_inspect_sharing(&page, headers, pool), pool), '"'));
    REQUIRE(ca_inspect_soundness(&page, &(ca_expectation){0}).reason != CA_REASON_NO_MARKER);
}
