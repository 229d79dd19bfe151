#include "warehouse/reference.h"

#include "core/limit.h"
#include "core/tracking.h"

static bool needs_escape(unsigned char byte, bool in_query)
{
    return byte <= ' ' || byte >= 0x7f || strchr(in_query ? "\"<>'" : "\"<>`{}", byte);
}

static size_t trimmed_length(const char *text)
{
    size_t length = strlen(text);
    while (length && (unsigned char)text[length - 1] <= ' ')
        length--;
    return length;
}

/* As the URL Standard has it. An escaped dot is a dot, since servers take it for one. */
static const char *clean(const char *text, apr_pool_t *pool)
{
    while (*text && (unsigned char)*text <= ' ')
        text++;
    const char *end = text + CA_MIN(trimmed_length(text), strcspn(text, "#"));
    char *result = apr_palloc(pool, 3 * (size_t)(end - text) + 1), *out = result;
    for (bool in_query = false; text < end; text++) {
        in_query |= *text == '?';
        if (strchr("\t\r\n", *text))
            continue;
        if (needs_escape((unsigned char)*text, in_query))
            out += apr_snprintf(out, 4, "%%%02X", (unsigned char)*text);
        else
            *out++ = (char)(*text == '\\' && !in_query ? '/' : *text);
        if (!in_query && out - result >= 3 && strncasecmp(out - 3, "%2e", 3) == 0) {
            out -= 3;
            *out++ = '.';
        }
    }
    *out = '\0';
    return result;
}

static bool has_user(const char *absolute)
{
    const char *authority = strstr(absolute, "//") + 2;
    return memchr(authority, '@', strcspn(authority, "/?"));
}

const char *ca_reference_resolve(const char *reference, const char *base, apr_pool_t *pool)
{
    ca_url url = {0};
    if (strlen(reference) > CA_LIMIT_URL || (base && !ca_url_parse(base, &url, pool)))
        return NULL;
    reference = clean(reference, pool);
    if (base && ca_text_starts(reference, "//"))
        reference = apr_pstrcat(pool, url.scheme, ":", reference, NULL);
    bool absolute = !base || reference[strcspn(reference, ":/?")] == ':';
    if (absolute && (!ca_url_parse(reference, &url, pool) || has_user(reference)))
        return NULL;
    const char *target = ca_url_resolve(reference, &url, pool);
    if (!target)
        return NULL;
    url.target = ca_url_filter_target(target, ca_tracking_parameter, NULL, pool);
    const char *text = ca_url_format(&url, pool);
    return strlen(text) > CA_LIMIT_URL ? NULL : text;
}

const char *ca_reference_target(const char *url)
{
    const char *authority = strstr(url, "//");
    return authority ? authority + 2 + strcspn(authority + 2, "/") : url;
}

const char *ca_reference_site(const char *url, apr_pool_t *pool)
{
    return apr_pstrndup(pool, url, (size_t)(ca_reference_target(url) - url) + 1);
}
