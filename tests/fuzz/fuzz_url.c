/* Absolute URLs, Type B, flat names, and the names and scopes that follow from them. */
#include <limits.h>

#include "core/name.h"
#include "core/scope.h"
#include "tests/fuzz/fuzz.h"

static void check_name(const ca_url *url, apr_pool_t *pool)
{
    const char *name = ca_name_of_url(url, pool);
    REQUIRE(ca_name_is_safe(name) && !ca_name_is_variant(name) && strlen(name) < PATH_MAX - 1024);
    REQUIRE(ca_text_same(ca_name_of_file(apr_pstrcat(pool, name, ".js.gz", NULL), pool), name));
    apr_array_header_t *parts = ca_text_split(name, "/", pool);
    CA_EACH (const char *, part, parts)
        REQUIRE(strcmp(*part, "..") != 0 && strlen(*part) + strlen(".html.meta.cmr") <= NAME_MAX);
}

static void check_target(const char *target, apr_pool_t *pool)
{
    const char *back = ca_url_to_type_a(ca_url_to_type_b(target, ".html", pool), pool);
    REQUIRE(back && ca_text_starts(target, back));
    REQUIRE(!target[strlen(back)] || strcmp(target + strlen(back), "?") == 0);
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_target(scopes, "h", target);
    CA_EACH (const ca_scope, scope, scopes)
        REQUIRE(*scope->text == '/' && fuzz_is_word(scope->text));
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    ca_url url, again;
    if (ca_url_parse(data, &url, pool))
        REQUIRE(ca_url_parse(ca_url_format(&url, pool), &again, pool) &&
                strcmp(url.authority, again.authority) == 0);
    else
        url = (ca_url){NULL, NULL, apr_pstrcat(pool, "/", data, NULL)};
    check_name(&url, pool);
    check_target(url.target, pool);
    const char *flat = ca_url_from_flat(data, pool);
    REQUIRE(!flat || (flat[0] == '/' && flat[1] != '/'));
}
