/* A request line's method and URL, and then headers, which are also read as a reply's. */
#include "core/dialect.h"
#include "core/limit.h"
#include "tests/fuzz/fuzz.h"

static void check_scopes(const apr_array_header_t *scopes, const char *only_host)
{
    CA_EACH (const ca_scope, scope, scopes)
        REQUIRE(fuzz_is_word(scope->text) && fuzz_is_word(scope->host) &&
                (!only_host || strcmp(scope->host, only_host) == 0));
}

static void check_request(const char *line, const apr_table_t *headers, apr_pool_t *pool)
{
    ca_url url;
    ca_purge purge;
    const char *method = apr_pstrndup(pool, line, strcspn(line, " "));
    if (!ca_dialect_is_purge_method(method) || !line[strlen(method)] ||
        !ca_url_parse(line + strlen(method) + 1, &url, pool))
        return;
    const char *error = ca_dialect_read_request(method, &url, headers, &purge, pool);
    REQUIRE(!error == (purge.scopes->nelts > 0) && purge.scopes->nelts <= CA_LIMIT_TAGS);
    check_scopes(purge.scopes, strcmp(url.authority, "h") == 0 ? "h" : NULL);
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    apr_table_t *headers = fuzz_headers(data, pool);
    apr_array_header_t *scopes = ca_scope_list(pool), *tags = ca_dialect_tags(headers, pool);
    check_request(apr_pstrndup(pool, data, strcspn(data, "\n")), headers, pool);
    ca_dialect_read_reply(headers, "h", true, scopes);
    check_scopes(scopes, "h");
    if (tags)
        CA_EACH (const char *, tag, tags)
            REQUIRE(fuzz_is_word(*tag));
}
