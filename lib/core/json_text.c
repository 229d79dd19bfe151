#include "core/json_text.h"

const char *ca_json_ascii(const char *text, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, 3 * strlen(text) + 1), *out = result;
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++)
        if (*byte < ' ' || *byte > '~')
            out += apr_snprintf(out, 4, "%%%02X", *byte);
        else
            *out++ = (char)*byte;
    *out = '\0';
    return result;
}

const char *ca_json_quote(const char *text, apr_pool_t *pool)
{
    if (!text)
        return "null";
    text = ca_json_ascii(text, pool);
    char *result = apr_palloc(pool, 2 * strlen(text) + sizeof "\"\""), *out = result;
    *out++ = '"';
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            *out++ = '\\';
        *out++ = *text;
    }
    *out++ = '"';
    *out = '\0';
    return result;
}

const char *ca_json_number(int64_t number, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%" APR_INT64_T_FMT, number);
}

const char *ca_json_seconds(apr_time_t microseconds, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%" APR_INT64_T_FMT ".%06d", apr_time_sec(microseconds),
                        (int)apr_time_usec(microseconds));
}

void ca_json_add(apr_array_header_t *members, const char *key, const char *value)
{
    apr_pool_t *pool = members->pool;
    ca_text_push(members, apr_pstrcat(pool, ca_json_quote(key, pool), ":", value, NULL));
}

const char *ca_json_object(const apr_array_header_t *members)
{
    apr_pool_t *pool = members->pool;
    return apr_pstrcat(pool, "{", apr_array_pstrcat(pool, members, ','), "}", NULL);
}

const char *ca_json_array(const apr_array_header_t *items)
{
    apr_pool_t *pool = items->pool;
    return apr_pstrcat(pool, "[", apr_array_pstrcat(pool, items, ','), "]", NULL);
}
