#include "tests/unit/pages.h"

#include "core/name.h"
#include "core/publish.h"
#include "core/stamp.h"

ca_page page_of(const char *address, const char *body, apr_time_t born)
{
    ca_page page;
    ca_page_init(&page, pool);
    page.url = url_of(address);
    page.name = ca_name_of_url(&page.url, pool);
    page.listener = "http://127.0.0.1:80";
    page.status = 200;
    page.content_type = "text/html";
    page.etag = "\"e\"";
    page.compressible = true;
    page.method = (ca_method){CA_METHOD_TIMED, 60};
    page.born = page.rendered = page.checked = born;
    ca_text_push(page.tags, "news");
    ca_page_set_body(&page, body, strlen(body), pool);
    return page;
}

const char *body_of(int version)
{
    return repeat(apr_psprintf(pool, "%08d<p>", version), 100);
}

ca_page publish(const ca_root *root, const char *address, int version)
{
    bool changed = false;
    ca_page page = page_of(address, body_of(version), ca_stamp_tick(root->index));
    EXPECT_NUMBER(ca_publish_page(root, &page, false, &changed, pool).reason, CA_REASON_NONE);
    return page;
}

void purge_tag(const ca_root *root, const char *tag)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_tag(scopes, CA_EVERY_HOST, tag);
    EXPECT_SUCCESS(ca_stamp_scopes(root->index, scopes));
}
