#include "core/field.h"

#define DIGITS "0123456789"
#define LOWER_CASE "abcdefghijklmnopqrstuvwxyz"
#define LETTERS LOWER_CASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* The functions that take a reader follow RFC 9651, 4.2, and return false for invalid text. */
typedef struct {
    const char *at;
    apr_pool_t *pool;
} reader;

static bool take(reader *in, char byte)
{
    if (*in->at != byte)
        return false;
    in->at++;
    return true;
}

static size_t skip(reader *in, const char *bytes)
{
    size_t length = strspn(in->at, bytes);
    in->at += length;
    return length;
}

static bool is_visible(char byte)
{
    return (unsigned char)byte >= ' ' && (unsigned char)byte <= '~';
}

static bool read_number(reader *in, ca_field_member *member)
{
    const char *start = in->at;
    take(in, '-');
    size_t digits = skip(in, DIGITS);
    if (take(in, '.')) {
        size_t decimals = skip(in, DIGITS);
        return digits >= 1 && digits <= 12 && decimals >= 1 && decimals <= 3;
    }
    member->type = CA_FIELD_INTEGER;
    member->number = strtoll(start, NULL, 10);
    return digits >= 1 && digits <= 15;
}

static bool read_date(reader *in)
{
    ca_field_member date = {.type = CA_FIELD_OTHER};
    return read_number(in, &date) && date.type == CA_FIELD_INTEGER;
}

static bool read_string(reader *in, ca_field_member *member)
{
    const char *start = in->at;
    for (; *in->at != '"'; in->at++)
        if (take(in, '\\') ? *in->at != '"' && *in->at != '\\' : !is_visible(*in->at))
            return false;
    char *text = apr_pstrmemdup(in->pool, start, (size_t)(in->at++ - start)), *out = text;
    for (const char *at = text; *at; at++) {
        at += *at == '\\';
        *out++ = *at;
    }
    *out = '\0';
    member->type = CA_FIELD_STRING;
    member->text = text;
    return true;
}

/* Nothing here uses the text, so its bytes are not checked for being UTF-8. */
static bool read_display_string(reader *in)
{
    if (!take(in, '"'))
        return false;
    for (; !take(in, '"'); in->at++)
        if (!is_visible(*in->at) || (*in->at == '%' && strspn(in->at + 1, DIGITS "abcdef") < 2))
            return false;
    return true;
}

static bool read_bytes(reader *in)
{
    skip(in, LETTERS DIGITS "+/=");
    return take(in, ':');
}

static bool read_boolean(reader *in, ca_field_member *member)
{
    member->type = CA_FIELD_BOOLEAN;
    member->number = take(in, '1');
    return member->number || take(in, '0');
}

static bool read_token(reader *in, ca_field_member *member)
{
    const char *start = in->at;
    if (!*start || !strchr(LETTERS "*", *start))
        return false;
    member->type = CA_FIELD_TOKEN;
    member->text = apr_pstrmemdup(in->pool, start, skip(in, LETTERS DIGITS "!#$%&'*+-.^_`|~:/"));
    return true;
}

static bool read_bare_item(reader *in, ca_field_member *member)
{
    member->type = CA_FIELD_OTHER;
    if (*in->at == '-' || apr_isdigit(*in->at))
        return read_number(in, member);
    if (take(in, '"'))
        return read_string(in, member);
    if (take(in, '?'))
        return read_boolean(in, member);
    if (take(in, ':'))
        return read_bytes(in);
    if (take(in, '@'))
        return read_date(in);
    return take(in, '%') ? read_display_string(in) : read_token(in, member);
}

static const char *read_key(reader *in)
{
    const char *start = in->at;
    if (!*start || !strchr(LOWER_CASE "*", *start))
        return NULL;
    return apr_pstrmemdup(in->pool, start, skip(in, LOWER_CASE DIGITS "_-.*"));
}

static bool read_parameters(reader *in)
{
    ca_field_member unused;
    while (take(in, ';')) {
        skip(in, " ");
        if (!read_key(in) || (take(in, '=') && !read_bare_item(in, &unused)))
            return false;
    }
    return true;
}

static bool read_inner_list(reader *in)
{
    ca_field_member unused;
    skip(in, " ");
    while (!take(in, ')'))
        if (!read_bare_item(in, &unused) || !read_parameters(in) ||
            (!skip(in, " ") && *in->at != ')'))
            return false;
    return true;
}

static bool read_value(reader *in, ca_field_member *member)
{
    member->type = CA_FIELD_OTHER;
    return (take(in, '(') ? read_inner_list(in) : read_bare_item(in, member)) &&
           read_parameters(in);
}

static bool read_keyed_value(reader *in, ca_field_member *member)
{
    member->key = read_key(in);
    if (!member->key)
        return false;
    if (take(in, '='))
        return read_value(in, member);
    member->type = CA_FIELD_BOOLEAN;
    member->number = 1;
    return read_parameters(in);
}

static apr_array_header_t *
read_members(const char *text, bool (*read_member)(reader *, ca_field_member *), apr_pool_t *pool)
{
    reader in = {text + strspn(text, " "), pool};
    apr_array_header_t *members = apr_array_make(pool, 4, sizeof(ca_field_member));
    if (!*in.at)
        return members;
    do {
        ca_field_member member = {0};
        if (members->nelts)
            skip(&in, " \t");
        if (!read_member(&in, &member))
            return NULL;
        APR_ARRAY_PUSH(members, ca_field_member) = member;
        skip(&in, " \t");
    } while (take(&in, ','));
    return *in.at ? NULL : members;
}

apr_array_header_t *ca_field_parse_list(const char *text, apr_pool_t *pool)
{
    return read_members(text, read_value, pool);
}

apr_array_header_t *ca_field_parse_dictionary(const char *text, apr_pool_t *pool)
{
    return read_members(text, read_keyed_value, pool);
}
