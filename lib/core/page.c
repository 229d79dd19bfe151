#include "core/page.h"

#include "core/hash.h"

void ca_page_init(ca_page *page, apr_pool_t *pool)
{
    *page = (ca_page){.extension = ".html",
                      .keyed = apr_table_make(pool, 1),
                      .vary = ca_text_list(pool),
                      .varied = apr_table_make(pool, 1),
                      .headers = apr_table_make(pool, 4),
                      .error_headers = apr_table_make(pool, 4),
                      .final_headers = apr_table_make(pool, 1),
                      .parts = apr_array_make(pool, 1, sizeof(ca_part)),
                      .tags = ca_text_list(pool),
                      .history = CA_HISTORY_EMPTY};
}

const char *ca_page_header(const ca_page *page, const char *name)
{
    const char *value = apr_table_get(page->headers, name);
    return value ? value : apr_table_get(page->error_headers, name);
}

void ca_page_set_body(ca_page *page, const char *data, size_t size, apr_pool_t *pool)
{
    data = size ? data : "";
    memset(page->bodies, 0, sizeof page->bodies);
    page->bodies[CA_ENCODING_IDENTITY] =
        (ca_body){(int64_t)size, ca_hash_checksum(0, data, size), data, 0};
    page->md5 = ca_hash_md5(data, size, pool);
}
