#include "cachectl/cache_status.h"

/* Like ca_text_split, but a separator between quotes is none. */
static apr_array_header_t *split(const char *text, char separator, apr_pool_t *pool)
{
    apr_array_header_t *pieces = ca_text_list(pool);
    bool quoted = false;
    for (const char *at = text;; at++) {
        if (quoted && *at == '\\' && at[1]) {
            at++;
        } else if (*at == '"') {
            quoted = !quoted;
        } else if (!*at || (*at == separator && !quoted)) {
            ca_text_push(pieces, ca_text_trim(text, (size_t)(at - text), pool));
            if (!*at)
                return pieces;
            text = at + 1;
        }
    }
}

static const char *unquote(char *value)
{
    if (*value != '"')
        return value;
    char *out = value;
    for (const char *at = value + 1; *at && *at != '"'; at++) {
        at += *at == '\\' && at[1];
        *out++ = *at;
    }
    *out = '\0';
    return value;
}

static apr_table_t *read_parameters(const apr_array_header_t *parts, apr_pool_t *pool)
{
    apr_table_t *parameters = apr_table_make(pool, parts->nelts);
    CA_EACH (char *, part, parts) {
        char *value = strchr(*part, '=');
        if (value)
            *value++ = '\0';
        apr_table_setn(parameters, *part, value ? unquote(value) : "?1");
    }
    return parameters;
}

apr_table_t *ca_cache_status_parse(const char *cache_status, apr_pool_t *pool)
{
    apr_array_header_t *members = split(cache_status, ',', pool);
    apr_table_t *parameters = NULL;
    CA_EACH (const char *, member, members) {
        apr_array_header_t *parts = split(*member, ';', pool);
        if (strcmp(APR_ARRAY_IDX(parts, 0, const char *), "CacheAware") == 0)
            parameters = read_parameters(parts, pool);
    }
    return parameters;
}

bool ca_cache_status_has(const apr_table_t *parameters, const char *name)
{
    return ca_text_same(apr_table_get(parameters, name), "?1");
}
