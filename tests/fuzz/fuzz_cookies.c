#include "core/header.h"
#include "tests/fuzz/fuzz.h"

static bool is_listed(const apr_array_header_t *cookies, const char *piece)
{
    CA_EACH (const ca_cookie, cookie, cookies)
        if (ca_text_starts(piece, cookie->pair))
            return true;
    return *piece == ',';
}

/* PHP parts cookies at semicolons, and none that it would see may be missed. */
void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    apr_array_header_t *cookies = ca_header_cookies(data, pool);
    apr_array_header_t *pieces = ca_text_split(data, ";", pool);
    CA_EACH (const ca_cookie, cookie, cookies)
        REQUIRE(ca_text_starts(cookie->pair, cookie->name) && !strchr(cookie->pair, ';'));
    CA_EACH (const char *, piece, pieces)
        REQUIRE(is_listed(cookies, *piece));
}
