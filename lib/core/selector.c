#include "core/selector.h"

#include "core/hash.h"
#include "core/name.h"

/* The form in which two values of a header that mean the same are the same (RFC 9111, 4.1). */
static const char *normal_value(const apr_table_t *headers, const char *name, apr_pool_t *pool)
{
    const char *value = apr_table_getm(pool, headers, name);
    if (!value || strchr(value, '"'))
        return value;
    if (strcmp(name, "accept-language") == 0)
        value = ca_text_lower(value, pool);
    return apr_array_pstrcat(pool, ca_text_split(value, ",", pool), ',');
}

/* A sum, so that the headers' order does not count. */
static uint64_t hash_keyed(const apr_table_t *keyed, apr_pool_t *pool)
{
    uint64_t sum = 0;
    CA_EACH_HEADER (header, keyed)
        sum +=
            ca_hash_mix(ca_hash_add(ca_hash_text(ca_text_lower(header->key, pool)), header->val));
    return sum;
}

static const char *plain_name(const ca_selector *selector, apr_pool_t *pool)
{
    const char *name = ca_name_of_url(&selector->url, pool);
    return selector->user ? apr_pstrcat(pool, CA_NAME_USERS, selector->user, "/", name, NULL)
                          : name;
}

const char *ca_selector_first_name(const ca_selector *selector, apr_pool_t *pool)
{
    const char *name = plain_name(selector, pool);
    if (apr_is_empty_table(selector->keyed))
        return name;
    return ca_name_of_variant(name, hash_keyed(selector->keyed, pool), pool);
}

/* The route is left out when it is the first page's, so that the fast path finds these too. */
const char *ca_selector_variant_name(const ca_selector *selector, const ca_page *first,
                                     apr_pool_t *pool)
{
    int64_t server = first->source ? 0 : selector->server;
    int64_t route = first->source || selector->route == first->route ? 0 : selector->route;
    uint64_t hash = ca_hash_mix(hash_keyed(selector->keyed, pool) ^ (uint64_t)server);
    hash = ca_hash_mix(hash ^ (uint64_t)route);
    CA_EACH (const char *, name, first->vary) {
        const char *value = normal_value(selector->headers, *name, pool);
        hash = ca_hash_add(ca_hash_byte(ca_hash_add(hash, *name), value ? '=' : '-'), value);
    }
    return ca_name_of_variant(plain_name(selector, pool), ca_hash_mix(hash), pool);
}

static bool has_same_key(const ca_selector *selector, const ca_page *page)
{
    if (!ca_text_same(page->url.target, selector->url.target) ||
        !ca_text_same(page->url.authority, selector->url.authority) ||
        !ca_text_same(page->url.scheme, selector->url.scheme) ||
        !ca_text_same(page->user, selector->user) ||
        apr_table_elts(page->keyed)->nelts != apr_table_elts(selector->keyed)->nelts)
        return false;
    CA_EACH_HEADER (header, selector->keyed)
        if (!ca_text_same(header->val, apr_table_get(page->keyed, header->key)))
            return false;
    return true;
}

bool ca_selector_matches(const ca_selector *selector, const ca_page *page, apr_pool_t *pool)
{
    bool elsewhere =
        page->server != selector->server || (selector->route && page->route != selector->route);
    if ((elsewhere && !page->source) || !has_same_key(selector, page))
        return false;
    CA_EACH (const char *, name, page->vary)
        if (!ca_text_same(normal_value(selector->headers, *name, pool),
                          normal_value(page->varied, *name, pool)))
            return false;
    return true;
}

void ca_selector_record(const ca_selector *selector, ca_page *page)
{
    page->url = selector->url;
    page->server = selector->server;
    page->route = selector->route;
    page->keyed = selector->keyed;
    page->user = selector->user;
    CA_EACH (const char *, name, page->vary) {
        const char *value = apr_table_getm(page->vary->pool, selector->headers, *name);
        if (value)
            apr_table_set(page->varied, *name, value);
    }
}
